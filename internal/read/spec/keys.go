package spec

// This file states each key of a job and each word that a key may choose. The parser accepts just
// these, its hints list them in this order, and the job's schema and the command's help are made
// from them. After a change, run go generate ./docs.

// The words.
var (
	intervalMethods = vocabulary{"method", "linear profile bootstrap sandwich"}
	calibrations    = vocabulary{"method", "classical inverse orthogonal discrete"}
	methods         = vocabulary{"method", string(LevenbergMarquardt + " " + GaussNewton + " " + Successive)}
	orders          = vocabulary{"order", "direct inverse random informative"}
	jacobians       = vocabulary{"jacobian", "exact numeric"}
	transforms      = vocabulary{"transform", "log"}
	responses       = vocabulary{"responses", "pooled separate correlated"}
	families        = partsOf("family")
	losses          = partsOf("loss")
	shootings       = vocabulary{"shooting", "auto single multiple"}
	criteria        = vocabulary{"criterion", "reml ml"}
	selections      = vocabulary{"method", "stepwise lasso"}
	spacings        = vocabulary{"spacing", "linear log"}
)

var jobKeys = section{place: "the top level", keys: []key{
	{"version", aVersion, "The version of the job format."},
	{"title", aLabel, "Heads the summary and the report."},
	{"extends", aText, "The path of a job over which this one is merged."},
	{"data", aPathOrSource, "The observations: a path, or a mapping with one of file, table and grid."},
	{"datasets", someDatasets, "Several named sources, fitted at once."},
	{"link", orNull{mapOf{aNumber}},
		"For a per column, the distance within which values of different datasets are one level. 0 links nothing."},
	{"let", someDefinitions, "Names for constants, expressions and functions."},
	{"kinetics", aScheme, "A reaction scheme, whose states the model uses."},
	{"odes", someOdes, "Differential equations, whose states the model uses."},
	{"model", aModel, "RESPONSE ~ FORMULA, or a list of them."},
	{"parameters", anyOf{aText, someParameters, listOf{anyOf{aText, someParameters}}},
		"What is estimated: a list of names, or a mapping from names to a start or to settings."},
	{"noise", aNoise,
		"What the errors are like. Without it they are independent and normal, with one unknown variance."},
	{"constraints", someExpressions, "Equations or inequalities that the parameters must meet."},
	{"penalties", someExpressions, "Expressions that are squared and added to the objective."},
	{"derived", someDefinitions, "Functions of the estimates, reported with their errors."},
	{"fit", orNull{&fitKeys}, "The solver's settings."},
	{"each", aLabel,
		"A column whose levels are fitted one by one, or the word file for every file that a glob matches."},
	{"intervals", orNull{&intervalKeys}, "How the uncertainty of the estimates is found."},
	{"predict", anyOf{aLabel, aSource},
		"New rows at which to give the model's value, with confidence and prediction intervals."},
	{"calibrate", orNull{&calibrateKeys}, "Estimates predictors from new responses."},
	{"select", orNull{&selectKeys}, "Chooses which terms stay in the model."},
	{"simulate", orNull{&simulateKeys}, "How to make data, for a data file or a Monte Carlo study."},
	{"expect", someExpressions, "Conditions on the result. One that fails makes the exit status 1."},
}}

var dataKeys = section{place: "data", keys: []key{
	{"file", aText, "The path of a data file, relative to this file."},
	{"table", with{mapOf{someCells}, nonEmpty}, "Columns written in the job, in place of a file."},
	{"grid", with{mapOf{anyOf{someCells, aText, anAxis}}, nonEmpty},
		"Every combination of some values, the first name varying fastest."},
	{"columns", anyOf{someNames, mapOf{aText}},
		"Names for the columns: a list by position, in which _ skips one, or a mapping from name to header."},
	{"axes", with{someNames, `"maxItems": 2`},
		"The names of a matrix's two axes: down the first column, then along the top row."},
	{"value", someNames, "The name of a matrix's cells."},
	{"where", anExpression, "A condition that the rows or cells to keep must meet."},
	{"skip", wholeFrom(0), "The number of lines to pass over at the top of the file."},
	{"encoding", aText, "The file's encoding, such as windows-1251, in place of the one detected."},
	{"delimiter", with{aCharacter, `"examples": [",", ";", "tab", "space"]`},
		"The character between cells, or the word tab or space, in place of the one detected."},
	{"decimal", with{aCharacter, `"examples": [".", ","]`}, "The decimal mark, in place of the one detected."},
	{"sheet", aText, "The name of a workbook's sheet, or its number from 1."},
}}

var datasetKeys = section{place: "a dataset", base: &dataKeys, keys: []key{
	{"let", someDefinitions, "Definitions that add to the job's, or override them, for this dataset."},
	{"model", aModel, "This dataset's model, in place of the job's."},
	{"noise", aNoise, "This dataset's noise, in place of the job's."},
	{"kinetics", aScheme, "This dataset's reaction scheme, in place of the job's kinetics or odes."},
	{"odes", someOdes, "This dataset's differential equations, in place of the job's kinetics or odes."},
}}

var axisKeys = section{place: "an axis of a grid", keys: []key{
	{"from", anExpression, "The first value: a number or a constant expression."},
	{"to", anExpression, "The last value: a number or a constant expression."},
	{"points", wholeFrom(2), "The number of values."},
	{"spacing", &spacings, "linear for equal steps, or log for equal ratios."},
}}

var kineticsKeys = section{place: "kinetics", keys: []key{
	{"time", anExpression, "The time: a column, or an expression such as t - t0."},
	{"steps", someSteps, "Reactions and their rate constants, such as A -> B: k1 or B <-> C: [kf, kb]."},
	{"initial", someDefinitions, "The amounts at time 0. Other states start at 0."},
	{"irf", oneOrList{aPulse}, "A Gaussian instrument response, or a list of them."},
}}

var pulseKeys = section{place: "irf", keys: []key{
	{"center", anExpression, "The time of the Gaussian's peak."},
	{"sigma", anExpression, "The Gaussian's standard deviation."},
	{"fwhm", anExpression, "The Gaussian's full width at half maximum, in place of sigma."},
	{"scale", anExpression, "The share of this Gaussian in a list of several."},
	{"backsweep", anExpression, "The period of a synchroscan streak camera."},
}}

var odesKeys = section{place: "odes", keys: []key{
	{"time", anExpression, "The time: a column, or an expression such as t - t0."},
	{"from", with{anExpression, `"default": 0`}, "The time at which the initial values hold."},
	{"rates", someDefinitions, "Each state's derivative by time, such as A: -k*A^2."},
	{"initial", someDefinitions, "The states at the start. Others start at 0 or, with diffusion, are unknown."},
	{"diffusion", someDefinitions,
		"For each state that a Wiener process drives, its strength: the variance added per unit time is the square."},
}}

var parameterKeys = section{place: "a parameter", keys: []key{
	{"start", aStart,
		"The start value: a number or, with per, an expression of the per columns or a mapping from level to number."},
	{"min", anExpression, "The lower bound: a number or a constant expression."},
	{"max", anExpression, "The upper bound: a number or a constant expression."},
	{"fixed", aSwitch, "true holds the parameter at its start."},
	{"per", someNames, "One value for each distinct level of these columns."},
	{"transform", &transforms, "log iterates on the logarithm, which keeps the parameter positive."},
	{"linear", aSwitch, "false keeps the parameter from being projected out, and true insists on it."},
	{"unit", aLabel, "A label for reports."},
	{"prior", &priorKeys, "A normal prior on the parameter."},
	{"random", aSwitch,
		"true makes a linear parameter with per a normal random effect, whose standard deviation is estimated."},
}}

var priorKeys = section{place: "a prior", keys: []key{
	{"mean", anExpression, "The value expected beforehand: a number or a constant expression."},
	{"sd", with{anExpression, positive}, "The prior's standard deviation: a number or a constant expression."},
}}

var noiseKeys = section{place: "noise", keys: []key{
	{"sigma", anyOf{anExpression, mapOf{anExpression}},
		"Standard deviations: an expression, which may use parameters and fitted, or one for each " +
			"response and uncertain predictor."},
	{"weight", anExpression,
		"Relative inverse variances, which multiply the squared residuals. 0 leaves an observation out."},
	{"responses", with{&responses, `"default": "pooled"`},
		"One variance for all responses, one for each, or an unknown covariance between them."},
	{"covariance", aText, "The path of the observations' covariance matrix, known up to a factor."},
	{"ar1", anExpression, "The column along which errors are correlated, as phi to the power of their distance."},
	{"within", someNames, "The columns whose levels are independent series of ar1 errors."},
	{"family", &families, "The distribution of the observations."},
	{"trials", with{anExpression, `"default": 1`}, "The number of trials of a binomial count."},
	{"variance", anExpression, "An expression of fitted, to which the variance is proportional."},
	{"loglik", anExpression, "Each row's log-likelihood, in place of a model."},
	{"loss", &losses, "A robust loss, in place of the square."},
	{"scale", with{aNumber, positive}, "The residual size at which a Huber, Cauchy or bisquare loss leaves the square."},
}}

var fitKeys = section{place: "fit", keys: []key{
	{"method", with{&methods, `"default": "levenberg-marquardt"`},
		"How steps are chosen, or successive to fit level by level."},
	{"jacobian", with{&jacobians, `"default": "exact"`}, "Exact derivatives, or central differences."},
	{"separate", with{aSwitch, `"default": true`}, "false turns the projection of linear parameters off."},
	{"starts", wholeFrom(1), "The number of starting points. It is chosen automatically if left out."},
	{"max_iterations", wholeFrom(0), "The most iterations to make. With 0, the model is reported at its starts."},
	{"tolerance", aFraction, "The distance to the minimum at which to stop, in standard errors."},
	{"seed", aSeed, "Seeds the search for starting points, and a random order of levels."},
	{"over", aText, "The column whose levels a successive fit takes in turn."},
	{"order", with{&orders, `"default": "direct"`}, "The order in which a successive fit takes the levels."},
	{"first", with{wholeFrom(1), `"default": 4`}, "The number of levels with which a successive fit begins."},
	{"shooting", with{&shootings, `"default": "auto"`}, "How differential equations are fitted."},
	{"criterion", with{&criteria, `"default": "reml"`},
		"The likelihood by which random effects are fitted: restricted, or full."},
}}

var intervalKeys = section{place: "intervals", keys: []key{
	{"method", with{&intervalMethods, `"default": "linear"`},
		"The linear approximation, profiles, a bootstrap, or errors that allow for unequal variances."},
	{"level", with{aFraction, `"default": 0.95`}, "The confidence level, as a fraction."},
	{"samples", with{wholeFrom(2), `"maximum": 1000000, "default": 1000`}, "The number of refits in a bootstrap."},
	{"of", someNames, "The parameters and derived values to profile, in place of all."},
}}

var calibrateKeys = section{place: "calibrate", keys: []key{
	{"data", aPathOrSource, "The new readings, one a row."},
	{"unknown", someNames, "The predictors to estimate."},
	{"method", with{&calibrations, `"default": "classical"`},
		"Invert the model, regress the unknowns on the responses, use total least squares, or choose " +
			"among the fitted rows."},
}}

var selectKeys = section{place: "select", keys: []key{
	{"method", &selections, "In steps by AIC, or by the lasso."},
	{"among", someNames, "The parameters that may be left out."},
	{"bound", aNumber, "For the lasso: the most that their sizes may add up to."},
}}

var simulateKeys = section{place: "simulate", keys: []key{
	{"values", orNull{mapOf{aStart}}, "The true values of parameters. Others take their start."},
	{"sigma", anExpression, "The standard deviation of the noise to add, which may use fitted."},
	{"seed", aSeed, "Seeds the noise."},
	{"replicates", wholeFrom(2), "The number of data sets in a Monte Carlo study."},
}}
