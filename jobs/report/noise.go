package report

// Noise says what was assumed of the errors, and what was found.
type Noise struct {
	Model NoiseModel
	// Scale is the residual size at which a Huber, Cauchy or bisquare loss leaves the square.
	Scale *float64
	// Series counts the independent series of [AR1] errors, and Length is the distance
	// over which their correlation falls to 1/e.
	Series int
	Length *float64
	// Responses and Sigmas give the standard deviation of each, under [Separate].
	Responses []string
	Sigmas    []float64
	// Criterion is "reml" or "ml" under [RandomEffects].
	Criterion string
}

// NoiseModel is a kind of noise.
type NoiseModel string

// The kinds of noise.
const (
	Poisson     NoiseModel = "poisson"
	Gamma       NoiseModel = "gamma"
	Binomial    NoiseModel = "binomial"
	Multinomial NoiseModel = "multinomial"
	// Mixed has datasets of several families, or with a known sigma.
	Mixed           NoiseModel = "mixed"
	QuasiLikelihood NoiseModel = "quasi-likelihood"
	OwnLikelihood   NoiseModel = "loglik"
	// FittedSigma is normal noise whose sigma depends on the parameters.
	FittedSigma       NoiseModel = "fitted-sigma"
	GivenCovariance   NoiseModel = "covariance"
	AR1               NoiseModel = "ar1"
	ErrorsInVariables NoiseModel = "errors-in-variables"
	AbsoluteLoss      NoiseModel = "absolute"
	HuberLoss         NoiseModel = "huber"
	CauchyLoss        NoiseModel = "cauchy"
	BisquareLoss      NoiseModel = "bisquare"
	Separate          NoiseModel = "separate"
	Correlated        NoiseModel = "correlated"
	RandomEffects     NoiseModel = "random-effects"
	// Diffusion has Wiener processes in the states of differential equations.
	Diffusion NoiseModel = "diffusion"
)

// Covariance is the covariance matrix of the named responses.
type Covariance struct {
	Names  []string
	Matrix [][]float64
}
