// Package multistart chooses the points from which a local method sets out, where a cost has several minima.
//
// A cost is far cheaper than a descent. So many trial points are costed, along a line or spread over a
// region, and only the cheapest few are descended from (Törn and Žilinskas, Global Optimization, 1989).
// The caller knows how to descend, and when two minima are the same.
package multistart

import (
	"cmp"
	"slices"
)

// Trial is a possible start, with its cost.
type Trial struct {
	X    []float64
	Cost float64
}

// Dips returns the local minima of a scan along a line, its ends included. Of a level stretch it takes the first.
func Dips(scan []Trial) []Trial { return dips(scan, 0) }

// InteriorDips is [Dips] without the ends, for a scan that reaches so far that they stand for infinity.
func InteriorDips(scan []Trial) []Trial { return dips(scan, 1) }

func dips(scan []Trial, margin int) (found []Trial) {
	for i := margin; i < len(scan)-margin; i++ {
		fell := i == 0 || scan[i].Cost < scan[i-1].Cost
		rises := i == len(scan)-1 || scan[i].Cost <= scan[i+1].Cost
		if fell && rises {
			found = append(found, scan[i])
		}
	}
	return found
}

// Outcome is what became of a trial.
type Outcome uint8

const (
	// Descended counts towards the limit of [Run].
	Descended Outcome = iota
	// Skipped does not, and suits a trial in the basin of a known minimum.
	Skipped
	// Stop says that neither this trial nor any dearer one is worth a descent.
	Stop
)

// Run sorts trials by cost and visits them, with their places in that order, until it has made most
// descents or meets an error. Equal costs keep their order.
func Run(trials []Trial, most int, visit func(place int, t Trial) (Outcome, error)) error {
	slices.SortStableFunc(trials, func(a, b Trial) int { return cmp.Compare(a.Cost, b.Cost) })
	for place := 0; place < len(trials) && most > 0; place++ {
		outcome, err := visit(place, trials[place])
		if err != nil || outcome == Stop {
			return err
		}
		if outcome == Descended {
			most--
		}
	}
	return nil
}
