package noise

// Likelihood is a choice of parts: a distribution, a scale, a correlation and random effects. The zero
// value is that of plain least squares: normal, of one variance, independent, and with fixed effects.
//
// The package's variables, such as [Poisson] and [AR1], each have one part, and [Likelihood.With]
// joins them. Callers should ask what a likelihood does, and not which it is.
type Likelihood struct {
	// A nil part is the plain one.
	distribution, scale, correlation, effects *part
	traits                                    Trait
}

// Normal is the likelihood of plain least squares. It needs this package only for priors.
var Normal Likelihood

// aspect is one of the four things that a likelihood chooses, or a set of them.
type aspect uint8

const (
	ofDistribution aspect = 1 << iota
	ofScale
	ofCorrelation
	ofEffects

	// anyAspect is what a part lacks whose law takes all the others to be plain.
	anyAspect = ofDistribution | ofScale | ofCorrelation | ofEffects
)

// part is one choice for an aspect, and all that follows from it.
type part struct {
	// key is how a job asks for it, if one key does, and name is what a report calls it.
	key, name string
	aspect    aspect
	traits    Trait
	// lacks has the aspects that the part's law can only take plain. remedy is the hint in a refusal.
	lacks  aspect
	remedy string

	newLaw func(base) law
	// density and support are set for a distribution other than the normal.
	density Density
	support Support
	wording
}

// likelihood returns the one in which all other parts are plain.
func (p *part) likelihood() Likelihood { return Likelihood{}.with(p) }

func (l Likelihood) with(p *part) Likelihood {
	switch p.aspect {
	case ofDistribution:
		l.distribution = p
	case ofScale:
		l.scale = p
	case ofCorrelation:
		l.correlation = p
	default:
		l.effects = p
	}
	l.traits |= p.traits
	return l
}

// parts yields those that are not plain, the outermost first: effects are integrated out of a
// likelihood that whitens what has been scaled.
func (l Likelihood) parts(yield func(*part) bool) {
	for _, p := range [...]*part{l.effects, l.correlation, l.scale, l.distribution} {
		if p != nil && !yield(p) {
			return
		}
	}
}

// Conflicts reports whether a part of either likelihood lacks a way to work with one of the other.
func (l Likelihood) Conflicts(other Likelihood) bool {
	for p := range l.parts {
		for q := range other.parts {
			if (p.aspect|p.lacks)&q.aspect != 0 || q.lacks&p.aspect != 0 {
				return true
			}
		}
	}
	return false
}

// With returns the other likelihood, joined by those of l's parts that do not conflict with it.
func (l Likelihood) With(other Likelihood) Likelihood {
	for p := range l.parts {
		if !other.Conflicts(p.likelihood()) {
			other = other.with(p)
		}
	}
	return other
}

// Conditional returns the likelihood of the observations once the random effects are given.
func (l Likelihood) Conditional() Likelihood {
	var rest Likelihood
	for p := range l.parts {
		if p.aspect != ofEffects {
			rest = rest.with(p)
		}
	}
	return rest
}

// IsPlain reports whether every part is that of plain least squares.
func (l Likelihood) IsPlain() bool { return l == Likelihood{} }

// Has reports whether some part has any of the traits.
func (l Likelihood) Has(traits Trait) bool { return l.traits&traits != 0 }

// IsFamily reports whether the observations have a density other than the normal.
func (l Likelihood) IsFamily() bool { return l.distribution != nil && l.distribution.density != nil }

// Density returns that of an observation. A robust loss takes most of them to be normal.
func (l Likelihood) Density() Density {
	if !l.IsFamily() {
		return normal{}
	}
	return l.distribution.density
}

// Support returns the values that an observation can have.
func (l Likelihood) Support() *Support {
	if l.distribution == nil {
		return &reals
	}
	return &l.distribution.support
}

// newLaw returns the law of the outermost part.
func (l Likelihood) newLaw(b base) law {
	for p := range l.parts {
		return p.newLaw(b)
	}
	return &pooled{base: b}
}
