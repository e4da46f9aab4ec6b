// Package share stores parts of a job's independent work, and joins them.
//
// The items of work are dealt out in turn: share I of N has the items I−1, I−1+N and so on.
// Each task writes its share to a file of its own, under a hidden name that it then changes, so
// a share is whole or absent. A file holds its values bit for bit, with a checksum and the
// [Identity] of its job and data. Joining refuses any share that is damaged or from another
// result, and restores the order of the items, so that the result is that of one machine.
package share

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/fitscript/fitscript/internal/batch/each"
	"github.com/fitscript/fitscript/internal/batch/simulate"
	"github.com/fitscript/fitscript/internal/diag"
)

// Kind names the items of work.
type Kind string

// The kinds of work.
const (
	Groups     Kind = "groups"
	Samples    Kind = "bootstrap samples"
	Replicates Kind = "replicates"
)

// Identity is what the shares of one result have in common.
type Identity struct {
	Version string
	// Job is the digest of the job's text, with its bases and overrides.
	Job  string
	Data []Input
	Kind Kind
	// Items counts those of all shares together.
	Items int
}

// Input is a data file and the digest of its contents.
type Input struct{ Name, Digest string }

// TableDigest stands for the digest of a file, for columns in memory.
func TableDigest(table map[string][]float64) string {
	var contents []byte
	for _, name := range slices.Sorted(maps.Keys(table)) {
		contents = encode(encode(contents, reflect.ValueOf(name)), reflect.ValueOf(table[name]))
	}
	return fmt.Sprintf("%x", sha256.Sum256(contents))
}

// Work has an entry for each item, in the field of its kind.
type Work struct {
	Pieces     []each.Piece
	Samples    [][]float64
	Replicates []simulate.Replicate
}

func (w Work) len() int { return len(w.Pieces) + len(w.Samples) + len(w.Replicates) }

// Shard is share Index of Count, counting from 1.
type Shard struct{ Index, Count int }

func (s Shard) String() string { return fmt.Sprintf("share %d of %d", s.Index, s.Count) }

// Numbers returns those of the shard's items, out of so many.
func (s Shard) Numbers(items int) (numbers []int) {
	for i := s.Index - 1; i < items; i += s.Count {
		numbers = append(numbers, i)
	}
	return numbers
}

// Share is the finished work of a shard.
type Share struct {
	Identity Identity
	Shard    Shard
	Work     Work
	// Centre is the fit around which samples were drawn, and nil if it allowed no bootstrap.
	Centre []float64
}

// difference says how a share's identity differs from the one wanted, if it does.
func (id Identity) difference(wanted Identity) string {
	switch {
	case id.Version != wanted.Version:
		return "was made by fitscript " + id.Version + ", and this is " + wanted.Version
	case id.Job != wanted.Job:
		return "is from another job: the text or the --set overrides differ"
	case id.Kind != wanted.Kind:
		return fmt.Sprintf("holds %s, not %s", id.Kind, wanted.Kind)
	case !slices.Equal(id.Data, wanted.Data):
		return "is from other data: " + changed(id.Data, wanted.Data)
	case id.Items != wanted.Items:
		return fmt.Sprintf("is from other data, which had %d %s and not %d", id.Items, id.Kind, wanted.Items)
	}
	return ""
}

func changed(before, now []Input) string {
	balance := make(map[Input]int)
	for _, in := range before {
		balance[in]++
	}
	for _, in := range now {
		balance[in]--
	}
	var names []string
	for in, excess := range balance {
		if excess != 0 {
			names = append(names, in.Name)
		}
	}
	slices.Sort(names)
	if names == nil {
		return "the order of the files changed"
	}
	const mostListed = 5
	return diag.Enumerate(slices.Compact(names), mostListed) + " changed"
}
