package share

import "github.com/fitscript/fitscript/internal/diag"

// Joined is the work of all shares, in the order of one machine.
type Joined struct {
	Work
	dir    string
	shares []*Share
}

func (f Folder) join(shares []*Share) Joined {
	j := Joined{dir: f.Dir, shares: shares}
	for i := range f.Identity.Items {
		from := shares[i%len(shares)].Work
		at := i / len(shares)
		switch f.Identity.Kind {
		case Groups:
			j.Pieces = append(j.Pieces, from.Pieces[at])
		case Samples:
			j.Samples = append(j.Samples, from.Samples[at])
		case Replicates:
			j.Replicates = append(j.Replicates, from.Replicates[at])
		}
	}
	return j
}

// CheckCentres refuses the shares whose samples were drawn around another fit than the merge's.
// Every task makes that fit for itself, and rounding can lead a search to another minimum.
func (j Joined) CheckCentres(isCentre func([]float64) bool) error {
	var faults diag.List
	for _, s := range j.shares {
		if len(s.Work.Samples) > 0 && !isCentre(s.Centre) {
			faults.Add(diag.Pos{File: s.Shard.Path(j.dir)},
				s.Shard.String()+" was resampled from another solution than this machine finds",
				"remove it, and run it on the same kind of processor as the merge; or give starts near the solution")
		}
	}
	return faults.Err()
}
