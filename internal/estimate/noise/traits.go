package noise

// Trait is a property that a part gives to any likelihood that has it, or a set of such properties.
// Plain least squares has none.
type Trait uint32

// What the observations are.
const (
	// Counts are whole numbers, or shares of them, whose mean settles their variance. Their weight says
	// how often a row occurs. Counts of several families can be fitted together, and beside a known sigma.
	Counts Trait = 1 << iota
	// GivenTrials says that a count is out of a number of trials that the job gives.
	GivenTrials
	// Categories says that the responses of a row share its total, so that the last follows from the others.
	Categories
	// Joint responses are observed together, row by row, or not at all. They need [Model.Tables].
	Joint
	// NoResponse says that the model's values are log-likelihoods, so that there are no
	// observations to compare them with: no residuals, predictions or pilot.
	NoResponse

	// What sets their variance.

	// MeanVariance says that the variance is a function of the mean, and the cost a deviance.
	MeanVariance
	// VarianceFormula says that this function is the job's own, [Response.NewVariance], and that nothing
	// more is known of the distribution.
	VarianceFormula
	// Dispersed variances have a common factor, which Pearson's χ² estimates.
	Dispersed
	// SigmaFormula says that the standard deviations depend on the parameters. They need [Model.Sigma].
	SigmaFormula
	// PerResponse says that each response, and each line of a matrix, has a variance of its own.
	PerResponse
	// NoScale says that there is no common factor on the variances to estimate.
	NoScale
	// TakesSigma says that the job may give standard deviations beside the part.
	TakesSigma

	// How they depend on each other.

	// Serial errors are correlated within [Model.Series], and whitened.
	Serial
	// Decaying correlations fall with the distance along a column, at the rate of [Model.Phi].
	Decaying
	// Covarying responses have a covariance matrix, which is estimated.
	Covarying
	// Filtered residuals are the innovations of a Kalman filter, which gives [Model.Sigma] too.
	Filtered
	// LatentPredictors have errors, so that their true values are unknowns. They need [Model.Predictors].
	LatentPredictors
	// LatentEffects are parameters that are integrated out. They need [Model.Effects].
	LatentEffects

	// What the cost is like.

	// Robust costs give outliers little say. A least-squares pilot may mislead them, and
	// their scale comes from the median residual.
	Robust
	// Tunable costs leave the square at a residual of the size [Model.Scale].
	Tunable
	// Exponential says that each observation on its own has an exponential dispersion family, as in a
	// generalised linear model.
	Exponential
	// Unbounded likelihoods grow without limit as a variance vanishes.
	Unbounded
	// NoOrigin says that the cost has an arbitrary constant, as a logarithm has.
	NoOrigin
	// DenseHessian says that the surrogate couples all the unknowns.
	DenseHessian
	// NoSandwich says that the cost's gradient is no sum of independent scores from weighted residuals.
	NoSandwich
	// annealed costs are approached through smoother ones, which an assessment must leave as they are.
	annealed

	// MixesRows has the traits under which residuals are other than the model's, weighted row by row.
	MixesRows = Serial | Covarying | Filtered
)
