package share

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// MostShares is far more than Slurm allows in an array by default.
const MostShares = 100_000

// Folder holds the shares of one job and its data.
type Folder struct {
	Dir      string
	Identity Identity
}

// refusal says why a shard has no usable share.
type refusal struct {
	*diag.Error
	// foreign marks an intact share of some other result.
	foreign bool
}

func (f Folder) read(shard Shard) (*Share, *refusal) {
	path := shard.Path(f.Dir)
	refuse := func(why string, foreign bool) (*Share, *refusal) {
		hint := fmt.Sprintf("submit the job again, or run it with --shard %d/%d", shard.Index, shard.Count)
		if foreign {
			hint = "use the job, --set overrides and data that made it, or remove it and run it again"
		}
		return nil, &refusal{diag.New(diag.Pos{File: path}, shard.String()+" "+why, hint), foreign}
	}
	contents, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return refuse("is missing", false)
	}
	if err != nil {
		return refuse("cannot be read: "+cause(err), false)
	}
	s, err := unmarshal(contents)
	if err != nil {
		return refuse(err.Error(), errors.Is(err, errLayout))
	}
	switch why := s.Identity.difference(f.Identity); {
	case why != "":
		return refuse(why, true)
	case s.Shard != shard:
		return refuse("is missing: this file holds "+s.Shard.String(), false)
	case s.Work.len() != len(shard.Numbers(f.Identity.Items)):
		return refuse(errDamaged.Error(), false)
	}
	return s, nil
}

// Missing lists which of count shares are absent or damaged. A share of another result is an
// error, since running it again would destroy finished work.
func (f Folder) Missing(ctx context.Context, count int) (indices []int, err error) {
	var faults diag.List
	for i := 1; i <= count && ctx.Err() == nil; i++ {
		if _, r := f.read(Shard{i, count}); r != nil && r.foreign {
			faults = append(faults, r.Error)
		} else if r != nil {
			indices = append(indices, i)
		}
	}
	return indices, errors.Join(ctx.Err(), faults.Err())
}

// counts returns each N of which the folder has some share I of N, the largest first.
func (f Folder) counts() ([]int, error) {
	entries, err := os.ReadDir(f.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, diag.New(diag.Pos{File: f.Dir}, "cannot read the shares: "+cause(err),
			"give the --out with which they were made")
	}
	found := make(map[int]bool)
	for _, entry := range entries {
		var s Shard
		_, err := fmt.Sscanf(entry.Name(), fileFormat, &s.Index, &s.Count)
		if err == nil && s.Path("") == entry.Name() && s.IsValid() {
			found[s.Count] = true
		}
	}
	if len(found) == 0 {
		return nil, diag.New(diag.Pos{File: f.Dir}, "there are no shares to merge", "make them with submit or "+
			"--shard, and give merge the same --out; if tasks were run, their logs say why they ended")
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b int) int { return b - a }), nil
}

// IsValid reports whether there can be such a share.
func (s Shard) IsValid() bool { return 1 <= s.Index && s.Index <= s.Count && s.Count <= MostShares }

// Join reads count shares or, if that is 0, any complete set, since all give the same result.
// Failing that, it names what is wrong with the set that has most usable shares.
func (f Folder) Join(ctx context.Context, count int) (joined Joined, err error) {
	counts := []int{count}
	if count == 0 {
		if counts, err = f.counts(); err != nil {
			return Joined{}, err
		}
	}
	mostUsable := -1
	for _, count := range counts {
		var shares []*Share
		var faults diag.List
		for i := 1; i <= count && ctx.Err() == nil; i++ {
			if s, r := f.read(Shard{i, count}); r != nil {
				faults = append(faults, r.Error)
			} else {
				shares = append(shares, s)
			}
		}
		switch {
		case ctx.Err() != nil:
			return Joined{}, ctx.Err()
		case faults == nil:
			return f.join(shares), nil
		case len(shares) > mostUsable:
			mostUsable = len(shares)
			err = faults
		}
	}
	return Joined{}, err
}
