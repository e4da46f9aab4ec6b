package symbolic

// Affine reports whether n is jointly affine in the variables: a sum of each
// times a factor, and a remainder, none of which depends on any of them.
func Affine(n *Node, variables map[*Node]bool) bool {
	depends := Depends(func(v *Node) bool { return variables[v] })
	for _, m := range Walk(n) {
		for i, a := range m.args {
			if depends(a) && !affineIn(m, i, depends) {
				return false
			}
		}
	}
	return true
}

func affineIn(n *Node, operand int, depends func(*Node) bool) bool {
	switch n.op {
	case Neg, Add, Sub:
		return true
	case Mul:
		return !depends(n.args[1-operand])
	case Div:
		return operand == 0
	case If:
		return operand > 0
	case Call:
		return n.fn.linear && operand == 0
	default:
		return false
	}
}

// Linear takes the candidates in turn and returns those that can be added
// while every model stays jointly affine in the ones taken.
func Linear(models, candidates []*Node) map[*Node]bool {
	users := make(map[*Node][]*Node)
	for _, n := range Walk(models...) {
		for _, a := range n.args {
			users[a] = append(users[a], n)
		}
	}
	// Each candidate visits only the nodes that those taken have not reached.
	linear := make(map[*Node]bool)
	reached := make(map[*Node]bool)
	depends := func(n *Node) bool { return reached[n] }
	for _, c := range candidates {
		added := []*Node{c}
		affine := true
		reached[c] = true
		for next := 0; next < len(added) && affine; next++ {
			for _, user := range users[added[next]] {
				for i, a := range user.args {
					affine = affine && (a != added[next] || affineIn(user, i, depends))
				}
				if !reached[user] {
					reached[user] = true
					added = append(added, user)
				}
			}
		}
		if affine {
			linear[c] = true
			continue
		}
		for _, n := range added {
			delete(reached, n)
		}
	}
	return linear
}
