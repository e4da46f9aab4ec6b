package pyglotaran

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

func readMegacomplexes(top item) section[megacomplex] {
	keys := map[string]string{
		decayType:       "dimension k_matrix!",
		parallelType:    "dimension compartments! rates!",
		sequentialType:  "dimension compartments! rates!",
		baselineType:    "dimension",
		artifactType:    "dimension order! width",
		oscillationType: "dimension labels! frequencies! rates!",
		pfidType:        "dimension labels! frequencies! rates!",
		spectralType:    "dimension shape!",
		guideType:       "dimension target!",
	}
	var otherwise string
	switch top.label("default_megacomplex").Value {
	case "kinetic-spectrum":
		otherwise = decayType
	case "spectral-model":
		otherwise = spectralType
	default:
		otherwise = top.choice("default_megacomplex", "", slices.Sorted(maps.Keys(keys))...)
	}
	matrices := readSection(top, "k_matrix", readMatrix)
	shapes := readSection(top, "shape", readShape)
	return readSection(top, "megacomplex", func(l labelled) *megacomplex {
		it, kind := l.typed(otherwise, keys)
		if kind == "" {
			return nil
		}
		m := &megacomplex{label: l.label, kind: kind, along: readDimension(it, kind)}
		switch kind {
		case decayType:
			// pyglotaran looks a matrix up only for a megacomplex that is used, and models keep stale ones.
			deferred := item{reader: new(reader), what: it.what}
			for _, label := range it.labels("k_matrix") {
				if matrix := matrices.find(deferred, label); matrix != nil {
					m.transfers = overlay(m.transfers, *matrix)
				}
			}
			m.faults = deferred.faults
		case parallelType, sequentialType:
			m.columns = it.distinct("compartments")
			m.rates = it.matching("rates", m.columns)
		case artifactType:
			m.width = it.label("width")
			m.order = slices.Index([]string{"1", "2", "3"}, it.choice("order", "", "1", "2", "3")) + 1
		case oscillationType, pfidType:
			m.columns = it.distinct("labels")
			m.rates = it.matching("rates", m.columns)
			m.frequencies = it.matching("frequencies", m.columns)
		case spectralType:
			for _, e := range it.entries("shape") {
				m.columns = append(m.columns, e.Key)
				m.shapes = append(m.shapes, shapes.find(it, it.asLabel("shape", e.Value)))
			}
		case guideType:
			m.columns = []diag.Text{it.label("target")}
		}
		return m
	})
}

func readDimension(it item, kind string) axis {
	axes := map[string]axis{"time": timeAxis, "spectral": spectralAxis}
	switch kind {
	case baselineType, guideType:
		return axes[it.choice("dimension", "", "time", "spectral")]
	case spectralType:
		return axes[it.choice("dimension", "spectral", "time", "spectral")]
	}
	return axes[it.choice("dimension", "time", "time")]
}

// overlay combines K matrices: a later entry replaces an earlier one.
func overlay(earlier, later []transfer) []transfer {
	for _, t := range later {
		if i := slices.IndexFunc(earlier, t.joinsSame); i >= 0 {
			earlier[i] = t
		} else {
			earlier = append(earlier, t)
		}
	}
	return earlier
}

func (t transfer) joinsSame(other transfer) bool { return t.from == other.from && t.to == other.to }

func readMatrix(l labelled) *[]transfer {
	it := l.with("matrix!")
	var transfers []transfer
	for _, e := range it.entries("matrix") {
		ends := strings.FieldsFunc(e.Key.Value, func(r rune) bool { return strings.ContainsRune(`(), '"`, r) })
		if len(ends) != 2 || !strings.HasPrefix(e.Key.Value, "(") || !strings.HasSuffix(e.Key.Value, ")") {
			l.faults.Add(e.Key.Pos, fmt.Sprintf("%q in %s is not a pair of compartments", e.Key.Value, l.what),
				"write (to, from): rate")
			continue
		}
		t := transfer{from: ends[1], to: ends[0], rate: it.asLabel("an entry", e.Value)}
		if slices.ContainsFunc(transfers, t.joinsSame) {
			l.faults.Add(e.Key.Pos, fmt.Sprintf("%s has the entry %s twice", l.what, e.Key.Value),
				"keep one of the two")
		}
		transfers = append(transfers, t)
	}
	return &transfers
}

func readShape(l labelled) *shape {
	const band = "amplitude location! width!"
	it, kind := l.typed("", map[string]string{
		"gaussian":        band,
		"skewed-gaussian": band + " skewness!",
		"one":             "",
		"zero":            "",
	})
	return &shape{kind, it.label("amplitude"), it.label("location"), it.label("width"), it.label("skewness")}
}
