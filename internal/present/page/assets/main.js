// Draws the figures from the data that page.go wrote.

const unpack = (_, value) => (value?.float64 === undefined ? value : new Float64Array(decodeBase64(value.float64)));
const { Percent, SigmaNote, Responses, Predictions, Unknowns, Profiles, Sections, Successive, Lasso, Correlations } =
  JSON.parse(document.getElementById("data").textContent, unpack);

if (Lasso) addLasso(Lasso);
Responses.forEach((response, number) => {
  if (response.Matrix) addMatrix(response, number);
  else if (response.Curves) addCurves(response);
  else addScatter(response);
});
if (Predictions) addPredictions(Predictions);
if (Unknowns) addUnknowns(Unknowns);
if (Profiles) addProfiles(Profiles);
Sections?.forEach(addPlots);
if (Successive) addSuccessive(Successive);
if (Correlations) addCorrelations(Correlations);
