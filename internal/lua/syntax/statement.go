package syntax

func (p *parser) atBlockEnd() bool {
	switch p.token.kind {
	case "else", "elseif", "end", "until", endToken:
		return true
	}
	return false
}

// statements parses to the end of a block, and leaves its variables visible.
func (p *parser) statements() []Stmt {
	p.descend()
	var list []Stmt
	for last := false; !last && !p.atBlockEnd(); p.accept(";") {
		last = p.token.kind == "return" || p.token.kind == "break"
		list = append(list, p.statement())
	}
	p.ascend()
	return list
}

func (p *parser) block() []Stmt {
	outside := len(p.scope.locals)
	body := p.statements()
	p.forget(outside)
	return body
}

func (p *parser) statement() Stmt {
	switch line := p.line; {
	case p.accept("local"):
		return p.declaration()
	case p.accept("if"):
		return p.conditional(line)
	case p.accept("for"):
		outside := len(p.scope.locals)
		loop := p.forLoop(line)
		p.forget(outside)
		return loop
	case p.accept("while"):
		cond := p.expression()
		p.expect("do")
		return &While{Clause: Clause{Cond: cond, Body: p.loopBody("while", line)}}
	case p.accept("repeat"):
		return p.repeatLoop(line)
	case p.accept("do"):
		body := p.block()
		p.expectCloser("end", "do", line)
		return &Do{Body: body}
	case p.accept("function"):
		return p.definition(line)
	case p.accept("return"):
		if p.atBlockEnd() || p.token.kind == ";" {
			return &Return{}
		}
		return &Return{Values: p.expressions()}
	case p.accept("break"):
		if p.scope.loops == 0 {
			p.reject("no loop to break")
		}
		return &Break{}
	}
	first := p.suffixed()
	if call, ok := first.(*Call); ok {
		return &Invoke{Call: call}
	}
	return p.assignment(first)
}

func (p *parser) assignment(target Expr) Stmt {
	var targets []Expr
	for {
		switch target.(type) {
		case *Local, *Upvalue, *Global, *Index:
			targets = append(targets, target)
		default:
			p.reject("syntax error")
		}
		if !p.accept(",") {
			break
		}
		target = p.suffixed()
		if len(targets) > p.left.Depth {
			p.exceed(p.scope, p.left.Depth, "variables in assignment")
		}
	}
	p.expect("=")
	values := p.expressions()
	return &Assign{Targets: targets, Values: values, Line: p.lastLine}
}

func (p *parser) declaration() Stmt {
	if p.accept("function") {
		name := p.addLocal(nil, p.name())
		p.reveal(name)
		return &DeclareFunction{Name: name[0], Function: p.function(p.line, false)}
	}
	s := &Declare{Names: p.addLocal(nil, p.name())}
	for p.accept(",") {
		s.Names = p.addLocal(s.Names, p.name())
	}
	if p.accept("=") {
		s.Values = p.expressions()
	}
	p.reveal(s.Names)
	return s
}

// definition parses "function a.b:c() end", which is an assignment.
func (p *parser) definition(line int) Stmt {
	target := p.resolve(p.scope, p.name())
	for p.accept(".") {
		target = p.field(target)
	}
	isMethod := p.accept(":")
	if isMethod {
		target = p.field(target)
	}
	return &Assign{Targets: []Expr{target}, Values: []Expr{p.function(line, isMethod)}, Line: line}
}

func (p *parser) conditional(line int) Stmt {
	s := &If{}
	for more := true; more; more = p.accept("elseif") {
		cond := p.expression()
		p.expect("then")
		s.Clauses = append(s.Clauses, Clause{Cond: cond, Body: p.block()})
	}
	if p.accept("else") {
		s.Else = p.block()
	}
	p.expectCloser("end", "if", line)
	return s
}

func (p *parser) loopBody(keyword string, line int) []Stmt {
	p.scope.loops++
	body := p.block()
	p.scope.loops--
	p.expectCloser("end", keyword, line)
	return body
}

func (p *parser) repeatLoop(line int) Stmt {
	outside := len(p.scope.locals)
	p.scope.loops++
	body := p.statements()
	p.scope.loops--
	p.expectCloser("until", "repeat", line)
	cond := p.expression()
	p.forget(outside)
	return &Repeat{Clause: Clause{Cond: cond, Body: body}}
}

// LoopState is the number of hidden variables that a for loop keeps.
const LoopState = 3

func (p *parser) forLoop(line int) Stmt {
	first := p.name()
	var locals []*Local
	for range LoopState {
		locals = p.addLocal(locals, "")
	}
	locals = p.addLocal(locals, first)
	if p.accept("=") {
		return p.numericFor(locals, line)
	}
	if p.token.kind != "," && p.token.kind != "in" {
		p.reject("'=' or 'in' expected")
	}
	for p.accept(",") {
		locals = p.addLocal(locals, p.name())
	}
	p.expect("in")
	s := &GenericFor{Names: locals[LoopState:], Line: p.line}
	s.Values = p.expressions()
	p.expect("do")
	p.reveal(locals)
	s.Body = p.loopBody("for", line)
	return s
}

func (p *parser) numericFor(locals []*Local, line int) Stmt {
	s := &NumericFor{Name: locals[LoopState], Start: p.expression(), Step: &Number{Value: 1}}
	p.expect(",")
	s.Limit = p.expression()
	if p.accept(",") {
		s.Step = p.expression()
	}
	p.expect("do")
	s.Line = p.lastLine
	p.reveal(locals)
	s.Body = p.loopBody("for", line)
	return s
}
