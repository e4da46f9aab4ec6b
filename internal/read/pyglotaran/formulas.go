package pyglotaran

import "slices"

// signal is what one megacomplex adds to a dataset, before its scale.
type signal struct{ label, scale, value string }

func (d *jobDataset) addSignal(s signal) {
	if s.value != "0" {
		d.signals = append(d.signals, s)
	}
}

// writeFormulas adds up the signals of each dataset. One that different models have is named under let.
func (j *job) writeFormulas() {
	first := j.datasets[0]
	differs := func(d *jobDataset) bool { return d.scale != first.scale || !slices.Equal(d.signals, first.signals) }
	uses := make(map[string]int)
	if slices.ContainsFunc(j.datasets, differs) {
		for _, d := range j.datasets {
			for _, s := range d.signals {
				uses[s.value]++
			}
		}
	}
	for _, d := range j.datasets {
		var terms []string
		for _, s := range d.signals {
			if uses[s.value] > 1 && len(cutTerms(s.value)) > 1 {
				s.value = j.let(s.label, s.value, "")
			}
			terms = append(terms, product(s.scale, s.value))
		}
		d.formula = product(d.scale, sum(terms...))
	}
}
