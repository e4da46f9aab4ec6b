package dsl

// clause is what has been read since the last opening bracket or operator that
// binds less tightly than a negation.
type clause struct {
	bracket   int // where the enclosing bracket opens
	negations int // how many are open
	negation  token
	operand   bool // the last negation follows an operator, as in a*!b
	// These tell of the operators since the last negation.
	arithmetic, compares, equates bool
}

// group checks brackets, and puts what each negation applies to in brackets:
// expr would read "not a < b" as "(not a) < b". It refuses what languages
// disagree about, such as "!a*b" and "a == b == c".
func (e *Expr) group(tokens []token) ([]token, error) {
	grouped := make([]token, 0, len(tokens))
	var c clause
	var outer []clause
	// end closes the clause's negations with brackets that stand for next.
	end := func(next token) error {
		next.form = ")"
		for range c.negations {
			grouped = append(grouped, next)
		}
		err := e.checkNegation(c)
		c = clause{bracket: c.bracket}
		return err
	}
	for _, t := range tokens {
		var err error
		switch t.form {
		case "(":
			outer = append(outer, c)
			c = clause{bracket: t.at}
		case ")":
			if len(outer) == 0 {
				return nil, e.errorAt(t.at, "this ) closes nothing", "remove it, or add the missing (")
			}
			err = end(t)
			c = outer[len(outer)-1]
			outer = outer[:len(outer)-1]
		case "&&", "||", "?", ":", ",":
			err = end(t)
		case "!":
			err = e.checkNegation(c)
			c = clause{
				bracket:   c.bracket,
				negations: c.negations + 1,
				negation:  t,
				operand:   c.operand || c.arithmetic || c.compares,
			}
			grouped = append(grouped, t)
			t.form = "("
		case "<", "<=", ">", ">=", "==", "!=":
			c.equates = c.equates || t.form == "==" || t.form == "!="
			if c.equates && c.compares {
				err = e.errorAt(t.at, "== and != cannot be part of a chain of comparisons",
					"join the comparisons with and, or put one in brackets")
			}
			c.compares = true
		case "+", "-", "*", "/", "^":
			c.arithmetic = true
		}
		if err != nil {
			return nil, err
		}
		grouped = append(grouped, t)
	}
	if len(outer) > 0 {
		return nil, e.errorAt(c.bracket, "this ( is never closed", "add the missing )")
	}
	err := end(token{})
	return grouped, err
}

func (e *Expr) checkNegation(c clause) error {
	if c.negations > 0 && (c.arithmetic && !c.compares || c.operand && c.compares) {
		return e.errorAt(c.negation.at, "it is unclear how far this negation reaches",
			"put the negation and its condition in brackets: (not x > 1)")
	}
	return nil
}
