package report

func (s *Successive) steps() int { return len(s.Levels.Numbers) + len(s.Levels.Texts) }

func (e *encoder) successive(s *Successive) {
	e.object(func() {
		e.key("over").text(s.Over)
		e.key("levels").list(s.steps(), func(i int) { e.level([]Labels{s.Levels}, i) })
		e.key("trajectory").object(func() {
			for _, t := range s.Trajectories {
				e.key(t.Name).object(func() {
					e.key("value").numbers(t.Values)
					e.key("stderr").numbers(t.Stderrs)
				})
			}
		})
	})
}

func (o object) successive() *Successive {
	if !o.present() {
		return nil
	}
	s := &Successive{Over: o.get("over").text()}
	for _, label := range o.need("levels").list() {
		s.Levels.add(label)
	}
	for _, member := range o.need("trajectory").object().members {
		t := member.object()
		s.Trajectories = append(s.Trajectories, Trajectory{member.key, t.need("value").numbersOf(s.steps()), t.need("stderr").numbersOf(s.steps())})
	}
	return s
}
