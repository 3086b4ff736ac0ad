package syntax

import "math"

const unaryPrecedence = 7

// binaryOperator returns the operator that a token stands for and how tightly
// it binds, which is 0 for any other token.
func binaryOperator(kind string) (op Op, precedence int) {
	switch kind {
	case "or":
		return Or, 1
	case "and":
		return And, 2
	case "==":
		return Eq, 3
	case "~=":
		return Ne, 3
	case "<":
		return Lt, 3
	case "<=":
		return Le, 3
	case ">":
		return Gt, 3
	case ">=":
		return Ge, 3
	case "..":
		return Concat, 4
	case "+":
		return Add, 5
	case "-":
		return Sub, 5
	case "*":
		return Mul, 6
	case "/":
		return Div, 6
	case "%":
		return Mod, 6
	case "^":
		return Pow, 8
	}
	return 0, 0
}

func (p *parser) expression() Expr { return p.tighterThan(0) }

func (p *parser) expressions() []Expr {
	list := []Expr{p.expression()}
	for p.accept(",") {
		list = append(list, p.expression())
	}
	return list
}

// tighterThan parses an expression whose operators all bind above floor.
func (p *parser) tighterThan(floor int) Expr {
	p.descend()
	left := p.operand()
	for {
		op, precedence := binaryOperator(p.token.kind)
		if precedence <= floor {
			p.ascend()
			return left
		}
		if op == Concat || op == Pow {
			precedence-- // these group to the right
		}
		p.advance()
		right := p.tighterThan(precedence)
		left = fold(&Binary{Op: op, Left: left, Right: right, Line: p.lastLine})
	}
}

// fold does arithmetic on two numerals, unless the outcome is exceptional.
func fold(e *Binary) Expr {
	a, okA := e.Left.(*Number)
	b, okB := e.Right.(*Number)
	if !okA || !okB || e.Op > Pow || e.Op == Div && b.Value == 0 {
		return e
	}
	if result := Arithmetic(e.Op, a.Value, b.Value); !math.IsNaN(result) {
		return &Number{Value: result}
	}
	return e
}

func (p *parser) unary(op Op) Expr {
	operand := p.tighterThan(unaryPrecedence)
	if n, ok := operand.(*Number); ok && op == Neg {
		return &Number{Value: -n.Value}
	}
	return &Unary{Op: op, Operand: operand, Line: p.lastLine}
}

func (p *parser) operand() Expr {
	switch t := p.token; {
	case p.accept(numberToken):
		return &Number{Value: t.number}
	case p.accept(stringToken):
		return &String{Value: t.value}
	case p.accept("nil"):
		return &Nil{}
	case p.accept("true"), p.accept("false"):
		return &Bool{Value: t.kind == "true"}
	case p.accept("not"):
		return p.unary(Not)
	case p.accept("-"):
		return p.unary(Neg)
	case p.accept("#"):
		return p.unary(Len)
	case p.accept("function"):
		return p.function(p.line, false)
	case t.kind == "{":
		return p.table()
	case t.kind == "...":
		if !p.scope.function.Variadic {
			p.reject("cannot use '...' outside a vararg function")
		}
		p.scope.usesVararg = true
		p.advance()
		return &Vararg{}
	}
	return p.suffixed()
}

func (p *parser) primary() Expr {
	if p.token.kind == nameToken {
		return p.resolve(p.scope, p.name())
	}
	line := p.line
	if !p.accept("(") {
		p.reject("unexpected symbol")
	}
	inner := p.expression()
	p.expectCloser(")", "(", line)
	return &Paren{Inner: inner}
}

// suffixed parses a name or parentheses, and the indexes and calls that follow.
func (p *parser) suffixed() Expr {
	e := p.primary()
	for {
		switch kind := p.token.kind; {
		case p.accept("."):
			e = p.field(e)
		case p.accept("["):
			key := p.expression()
			p.expect("]")
			e = &Index{Object: e, Key: key, Line: p.lastLine}
		case p.accept(":"):
			e = p.call(e, &String{Value: p.name()})
		case kind == "(" || kind == "{" || kind == stringToken:
			e = p.call(e, nil)
		default:
			return unwrapNumber(e)
		}
	}
}

// unwrapNumber drops the parentheses round a numeral, so that it can be folded.
func unwrapNumber(e Expr) Expr {
	if paren, ok := e.(*Paren); ok {
		if n, ok := paren.Inner.(*Number); ok {
			return n
		}
	}
	return e
}

func (p *parser) field(object Expr) Expr {
	key := &String{Value: p.name()}
	return &Index{Object: object, Key: key, Line: p.lastLine}
}

func (p *parser) call(callee Expr, method *String) Expr {
	call := &Call{Callee: callee, Method: method, Line: p.line}
	switch p.token.kind {
	case "{", stringToken:
		call.Args = []Expr{p.operand()}
	case "(":
		if p.line != p.lastLine {
			p.reject("ambiguous syntax (function call x new statement)")
		}
		p.advance()
		if p.token.kind != ")" {
			call.Args = p.expressions()
		}
		p.expectCloser(")", "(", call.Line)
	default:
		p.reject("function arguments expected")
	}
	return call
}

func (p *parser) table() Expr {
	table, line := &Table{}, p.line
	for p.advance(); p.token.kind != "}"; {
		var key Expr
		if p.accept("[") {
			key = p.expression()
			p.expect("]")
			p.expect("=")
		} else if p.token.kind == nameToken && p.following() == "=" {
			key = &String{Value: p.name()}
			p.advance()
		}
		value := p.expression()
		table.Fields = append(table.Fields, Field{Key: key, Value: value, Line: p.lastLine})
		if !p.accept(",") && !p.accept(";") {
			break
		}
	}
	p.expectCloser("}", "{", line)
	return table
}

func (p *parser) function(line int, isMethod bool) *Function {
	f := &Function{Line: line}
	p.scope = &scope{outer: p.scope, function: f}
	p.expect("(")
	if isMethod {
		f.Params = p.addLocal(nil, "self")
	}
	p.parameters(f)
	p.expect(")")
	f.Body = p.statements()
	f.FillArg = f.Variadic && f.Arg.used && !p.scope.usesVararg
	p.expectCloser("end", "function", line)
	p.scope = p.scope.outer
	return f
}

func (p *parser) parameters(f *Function) {
	for more := p.token.kind != ")"; more; more = !f.Variadic && p.accept(",") {
		switch {
		case p.token.kind == nameToken:
			f.Params = p.addLocal(f.Params, p.name())
		case p.accept("..."):
			f.Variadic = true
		default:
			p.reject("<name> or '...' expected")
		}
	}
	p.reveal(f.Params)
	if f.Variadic {
		arg := p.addLocal(nil, "arg")
		f.Arg = arg[0]
		p.reveal(arg)
	}
}
