package frame

import (
	"math"
	"slices"
	"sync"

	"github.com/fitscript/fitscript/internal/read/data"
)

// mostCodes is the most distinct numbers that a column of codes has. More are a quantity.
const mostCodes = 12

// catalogue knows the labels in all the data of a job, of which one fit may see only a group or a
// file. It is safe for concurrent use.
type catalogue struct {
	sources []*Source

	mutex  sync.Mutex
	labels map[string]*labelSet // by column, once they have been asked for
}

// labelSet is what the columns of one name hold.
type labelSet struct {
	// texts are in order of appearance.
	texts []string
	has   map[string]bool
	// codes are sorted. They are nil unless the numbers are a few whole ones that repeat.
	codes []float64
}

// Relate tells sources that together they are the data of one job. It is the last step of loading
// them. Any may be nil.
func Relate(sources []*Source) {
	c := &catalogue{sources: slices.DeleteFunc(slices.Clone(sources), func(s *Source) bool { return s == nil })}
	for _, s := range c.sources {
		s.catalogue = c
	}
}

// labelsOf returns what a column holds in all the data of the job.
func (s *Source) labelsOf(name string) *labelSet {
	c := s.catalogue
	if c == nil {
		c = &catalogue{sources: []*Source{s.Whole()}}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.labels == nil {
		c.labels = make(map[string]*labelSet)
	}
	if c.labels[name] == nil {
		c.labels[name] = newLabelSet(c.columns(name))
	}
	return c.labels[name]
}

func (c *catalogue) columns(name string) (columns []*data.Column) {
	for _, s := range c.sources {
		if s.Matrix != nil {
			continue
		}
		if found := s.find(name); len(found) == 1 && s.columns[found[0]].Times == nil {
			columns = append(columns, s.columns[found[0]])
		}
	}
	return columns
}

func newLabelSet(columns []*data.Column) *labelSet {
	set := &labelSet{has: make(map[string]bool), codes: codesIn(columns)}
	for _, c := range columns {
		if c.TextCells == 0 {
			continue
		}
		_, texts := c.Labels()
		for _, text := range texts {
			if !set.has[text] {
				set.has[text] = true
				set.texts = append(set.texts, text)
			}
		}
	}
	return set
}

func codesIn(columns []*data.Column) (codes []float64) {
	cells := 0
	for _, c := range columns {
		for _, x := range c.Numbers {
			if math.IsNaN(x) {
				continue
			}
			cells++
			if !slices.Contains(codes, x) {
				codes = append(codes, x)
			}
			if x != math.Trunc(x) || len(codes) > mostCodes {
				return nil
			}
		}
	}
	const fewestRepeats = 2 // on average; numbers that do not repeat mark no groups
	if cells < fewestRepeats*len(codes) {
		return nil
	}
	slices.Sort(codes)
	return codes
}
