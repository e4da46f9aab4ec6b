package report

func (e *encoder) noise(n *Noise) {
	e.object(func() {
		e.key("model").text(string(n.Model))
		e.optionalText("criterion", n.Criterion)
		e.optionalNumber("scale", n.Scale)
		if n.Series > 0 {
			e.key("series").integer(n.Series)
		}
		e.optionalNumber("correlation_length", n.Length)
		if len(n.Responses) > 0 {
			e.key("sigmas").object(func() {
				for i, name := range n.Responses {
					e.key(name).number(n.Sigmas[i])
				}
			})
		}
	})
}

func (o object) noise() *Noise {
	if !o.present() {
		return nil
	}
	n := &Noise{
		Model: NoiseModel(o.need("model").text()), Scale: o.get("scale").optionalNumber(),
		Series: o.get("series").integer(), Length: o.get("correlation_length").optionalNumber(),
		Criterion: o.get("criterion").text(),
	}
	for _, member := range o.get("sigmas").object().members {
		n.Responses, n.Sigmas = append(n.Responses, member.key), append(n.Sigmas, member.number())
	}
	return n
}
