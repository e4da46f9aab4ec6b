package noise

import "strings"

// keyed has the parts that a job asks for by one key, in the order in which messages list them.
var keyed = []Likelihood{
	Poisson, Gamma, Binomial, Multinomial, Loglik,
	Absolute, Huber, Cauchy, Bisquare,
	Quasi, Separate,
	Covariance, AR1, Correlated,
}

// Lookup returns the part that a job spells so, as in "ar1" or "loss: huber", or else [Normal].
func Lookup(key string) Likelihood {
	for _, l := range keyed {
		if l.key() == key {
			return l
		}
	}
	return Normal
}

// Choices returns the words that can follow a key such as "loss", of the parts that have all the traits.
func Choices(key string, traits Trait) (words []string) {
	for _, l := range keyed {
		word, found := strings.CutPrefix(l.key(), key+": ")
		if found && l.traits&traits == traits {
			words = append(words, word)
		}
	}
	return words
}

func (l Likelihood) key() string { return l.first(func(p *part) string { return p.key }, "") }
