package report

func (e *encoder) fits(list []Fit) {
	e.object(func() {
		for _, f := range list {
			e.key(f.Name).object(func() {
				if f.Report == nil {
					e.failure(f.Error)
					return
				}
				e.key("status").text(string(f.Report.Status))
				e.fit(f.Report)
			})
		}
	})
}

// failure has the sections of any other fit, so that a reader needs no special case.
func (e *encoder) failure(cause string) {
	e.key("status").text(string(NotConverged))
	e.key("error").text(cause)
	for _, section := range []string{"statistics", "parameters", "derived"} {
		e.key(section).object(func() {})
	}
	e.key("warnings").texts(nil)
}

func (o object) fits() (list []Fit) {
	for _, member := range o.members {
		fields, f := member.object(), Fit{Name: member.key}
		if cause := fields.get("error"); cause.present() {
			f.Error = cause.text()
		} else {
			f.Report = fields.fit()
		}
		list = append(list, f)
	}
	return list
}
