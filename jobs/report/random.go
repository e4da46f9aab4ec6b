package report

// Deviations returns the standard deviation of each random effect as a quantity of its own,
// named as in "sd(b)".
func (r *Report) Deviations() (list []Quantity) {
	for _, q := range r.Parameters {
		if q.SD != nil {
			list = append(list, Quantity{
				Name:      "sd(" + q.Name + ")",
				Role:      q.Role,
				Unit:      q.Unit,
				Estimates: []Estimate{*q.SD},
			})
		}
	}
	return list
}
