package pyglotaran

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// modelKeys includes the spellings of the versions before 0.7.
const modelKeys = `default_megacomplex|default-megacomplex|type dataset! dataset_groups megacomplex! k_matrix
	initial_concentration irf shape weights clp_constraints|constraints|spectral_constraints
	clp_relations|relations|spectral_relations clp_penalties|clp_area_penalties|equal_area_penalties`

type member interface {
	group | megacomplex | input | irf | shape | dataset | []transfer
}

// section holds the labelled items under one key of the model.
type section[T member] struct {
	key     string
	members map[string]*T
}

func readSection[T member](top item, key string, read func(labelled) *T) section[T] {
	s := section[T]{key, make(map[string]*T)}
	for _, e := range top.entries(key) {
		s.members[e.Key.Value] = read(labelled{top.reader, key + " " + e.Key.Value, e.Key, e.Value})
	}
	return s
}

// find returns the member that an item refers to, or nil.
func (s section[T]) find(from item, label diag.Text) *T {
	found, ok := s.members[label.Value]
	if !ok && label.Value != "" {
		hint := "define it under " + s.key
		if len(s.members) > 0 {
			hint = diag.Suggest(label.Value, "labels", slices.Sorted(maps.Keys(s.members)))
		}
		from.faults.Add(label.Pos,
			fmt.Sprintf("%s refers to the %s %q, which the model does not have", from.what, s.key, label.Value), hint)
	}
	return found
}

// labelled is a member of a section, yet to be read.
type labelled struct {
	*reader
	what  string
	label diag.Text
	node  *tree.Node
}

// with checks the keys. A saved model repeats each label under the key "label".
func (l labelled) with(keys string) item {
	it := l.item(l.what, l.label.Pos, l.node, keys+" label")
	if again := it.label("label"); again.Value != "" && again.Value != l.label.Value {
		l.faults.Add(again.Pos, fmt.Sprintf("%s has a second label, %s", l.what, again.Value), "remove it")
	}
	return it
}

// typed checks the keys that the member's type allows. The type is empty after a fault.
func (l labelled) typed(otherwise string, keys map[string]string) (it item, kind string) {
	probe := item{l.reader, l.what, l.label.Pos, make(map[string]*tree.Node)}
	types := slices.Sorted(maps.Keys(keys))
	for _, e := range l.node.Entries {
		if e.Value.Kind != tree.Null {
			probe.values[e.Key.Value] = e.Value
		}
	}
	kind = probe.choice("type", otherwise, types...)
	if kind != "" {
		return l.with(keys[kind] + " type"), kind
	}
	if probe.values["type"] == nil {
		l.faults.Add(l.label.Pos, l.what+" has no type", "the types are "+diag.Enumerate(types, len(types)))
	}
	return probe, ""
}

// library holds what datasets refer to.
type library struct {
	groups        section[group]
	megacomplexes section[megacomplex]
	inputs        section[input]
	irfs          section[irf]
}

func (r *reader) model(path string) *model {
	root := r.document(path)
	if root == nil {
		return nil
	}
	for _, e := range root.Entries {
		if e.Key.Value == "library" || e.Key.Value == "experiments" {
			r.faults.Add(e.Key.Pos, "this is a scheme in the format that follows pyglotaran 0.7",
				"give a 0.7 model, which has megacomplex and dataset")
			return nil
		}
	}
	top := r.item("the model", root.Pos, root, modelKeys)
	lib := library{
		readSection(top, "dataset_groups", readGroup), readMegacomplexes(top),
		readSection(top, "initial_concentration", readInput), readSection(top, "irf", readIRF),
	}
	if lib.groups.members["default"] == nil {
		lib.groups.members["default"] = &group{label: diag.Text{Value: "default", Pos: root.Pos}}
	}
	m := new(model)
	datasets := readSection(top, "dataset", func(l labelled) *dataset {
		d := lib.readDataset(l)
		m.datasets = append(m.datasets, d)
		return d
	})
	m.readLists(top, datasets)
	return m
}

func readGroup(l labelled) *group {
	const nnls = "non_negative_least_squares"
	it := l.with("residual_function link_clp")
	return &group{
		label: l.label, nonNegative: it.choice("residual_function", "", "variable_projection", nnls) == nnls,
		linked: it.flag("link_clp", false), unlinked: !it.flag("link_clp", true),
	}
}

func readInput(l labelled) *input {
	it := l.with("compartments! parameters! exclude_from_normalize")
	in := &input{
		label:        l.label,
		compartments: it.distinct("compartments"),
		exclude:      it.labels("exclude_from_normalize"),
	}
	in.amounts = it.matching("parameters", in.compartments)
	for _, c := range in.exclude {
		if indexOf(in.compartments, c.Value) < 0 {
			l.faults.Add(c.Pos, fmt.Sprintf("%s excludes %s, which is none of its compartments", l.what, c.Value),
				"correct the label, or remove it")
		}
	}
	return in
}

func readIRF(l labelled) *irf {
	const (
		plain    = "center! width! scale shift normalize backsweep backsweep_period"
		spectral = plain + ` dispersion_center center_dispersion_coefficients|center_dispersion
			width_dispersion_coefficients|width_dispersion model_dispersion_with_wavenumber`
	)
	it, kind := l.typed("", map[string]string{
		"gaussian":                plain,
		"multi-gaussian":          plain,
		"spectral-gaussian":       spectral,
		"spectral-multi-gaussian": spectral,
	})
	if kind == "" {
		return nil
	}
	f := &irf{
		label: l.label, centers: it.labels("center"), widths: it.labels("width"),
		shifts: it.labels("shift"), normalize: it.flag("normalize", true),
		reference: it.label("dispersion_center"), inWavenumber: it.flag("model_dispersion_with_wavenumber", false),
		centerDispersion: it.labels("center_dispersion_coefficients"),
		widthDispersion:  it.labels("width_dispersion_coefficients"),
	}
	switch {
	case len(f.centers) == 1:
		f.centers = slices.Repeat(f.centers, len(f.widths))
	case len(f.widths) == 1:
		f.widths = slices.Repeat(f.widths, len(f.centers))
	case len(f.centers) > 0:
		it.matching("width", f.centers)
	}
	f.scales = it.matching("scale", f.centers)
	period := it.label("backsweep_period")
	if it.flag("backsweep", false) {
		f.backsweep = period
		if period.Value == "" {
			l.faults.Add(l.label.Pos, l.what+" has backsweep, but no backsweep_period",
				"add the parameter that holds the period")
		}
	}
	if len(f.centerDispersion)+len(f.widthDispersion) > 0 && f.reference.Value == "" {
		l.faults.Add(l.label.Pos, l.what+" has dispersion, but no dispersion_center",
			"add the parameter that holds the wavelength of reference")
	}
	return f
}

func (lib library) readDataset(l labelled) *dataset {
	it := l.with(`group megacomplex! megacomplex_scale global_megacomplex global_megacomplex_scale scale
		initial_concentration irf spectral_axis_inverted spectral_axis_scale force_index_dependent`)
	it.flag("force_index_dependent", false) // it changes how pyglotaran works, but not its result
	d := &dataset{
		label: l.label, group: lib.groups.members["default"], scale: it.label("scale"),
		parts: lib.readParts(it, "megacomplex"), globalParts: lib.readParts(it, "global_megacomplex"),
		input: lib.inputs.find(it, it.label("initial_concentration")), irf: lib.irfs.find(it, it.label("irf")),
		axisInverted: it.flag("spectral_axis_inverted", false), axisScale: it.number("spectral_axis_scale", 1),
	}
	if g := lib.groups.find(it, it.label("group")); g != nil {
		d.group = g
	}
	d.along = timeAxis
	if i := slices.IndexFunc(d.parts, func(p part) bool { return p.along != "" }); i >= 0 {
		d.along = d.parts[i].along
	}
	for i, p := range slices.Concat(d.parts, d.globalParts) {
		isGlobal := i >= len(d.parts)
		if p.along != "" && (p.along == d.along) == isGlobal {
			l.faults.Add(l.label.Pos,
				fmt.Sprintf("in %s, the megacomplex %s has the wrong dimension", l.what, p.label.Value),
				"those under megacomplex share one dimension, and those under global_megacomplex the other")
		}
	}
	return d
}

func (lib library) readParts(it item, key string) (parts []part) {
	labels := it.labels(key)
	scales := it.labels(key + "_scale")
	if len(scales) < len(labels) { // pyglotaran takes no notice of spare ones
		it.matching(key+"_scale", labels)
	}
	for i, label := range labels {
		p := part{megacomplex: lib.megacomplexes.find(it, label)}
		if i < len(scales) {
			p.scale = scales[i]
		}
		if p.megacomplex != nil {
			parts = append(parts, p)
			it.faults = append(it.faults, p.faults...)
			p.faults = nil // once is enough
		}
	}
	return parts
}

// readLists reads the items that have no labels.
func (m *model) readLists(top item, datasets section[dataset]) {
	each := func(key, keys string, read func(item)) {
		for i, n := range top.list(key) {
			read(top.item(fmt.Sprintf("item %d of %s", i+1, key), n.Pos, n, keys))
		}
	}
	// Without the key an item holds everywhere, and with an empty list nowhere.
	intervals := func(it item) []interval {
		if it.values["interval"] == nil {
			return []interval{{from: math.Inf(-1), to: math.Inf(1)}}
		}
		return it.intervals("interval")
	}
	each("clp_constraints", "type! target|compartment! interval", func(it item) {
		m.constraints = append(m.constraints,
			constraint{it.label("target"), it.choice("type", "", "zero", "only") == "only", intervals(it)})
	})
	each("clp_relations", "source|compartment! target! parameter! interval", func(it item) {
		m.relations = append(m.relations,
			relation{it.label("source"), it.label("target"), it.label("parameter"), intervals(it)})
	})
	each("clp_penalties", "type source! source_intervals! target! target_intervals! parameter! weight!", func(it item) {
		it.choice("type", "", "equal_area")
		m.penalties = append(m.penalties, penalty{
			it.label("source"), it.label("target"), it.label("parameter"),
			it.intervals("source_intervals"), it.intervals("target_intervals"), it.number("weight", 1),
		})
	})
	each("weights", "datasets! global_interval model_interval value!", func(it item) {
		w := weight{
			globalInterval: it.interval("global_interval"),
			modelInterval:  it.interval("model_interval"),
			value:          it.number("value", 1),
		}
		for _, label := range it.labels("datasets") {
			if d := datasets.members[label.Value]; d != nil {
				w.datasets = append(w.datasets, d)
			} else {
				m.unknownInWeights = append(m.unknownInWeights, label)
			}
		}
		m.weights = append(m.weights, w)
	})
}
