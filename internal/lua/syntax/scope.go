package syntax

import (
	"fmt"
	"slices"
)

// Lua's limits on one function.
const (
	maxLocals   = 200
	maxUpvalues = 60
)

// A scope is what the parser knows of the function that it is in.
type scope struct {
	outer      *scope
	function   *Function
	locals     []*Local // those that are visible, the innermost last
	loops      int      // around the current statement
	usesVararg bool
}

func (p *parser) exceed(s *scope, limit int, what string) {
	where := "main function"
	if s.outer != nil {
		where = fmt.Sprintf("function at line %d", s.function.Line)
	}
	p.fail(fmt.Sprintf("%s has more than %d %s", where, limit, what), "")
}

// addLocal appends a new variable to those of one declaration. They are not
// visible until reveal is called, so that "local x = x" reads the outer x.
func (p *parser) addLocal(pending []*Local, name string) []*Local {
	register := len(p.scope.locals) + len(pending)
	if register >= maxLocals {
		p.exceed(p.scope, maxLocals, "local variables")
	}
	return append(pending, &Local{Name: name, Register: register})
}

func (p *parser) reveal(locals []*Local) { p.scope.locals = append(p.scope.locals, locals...) }

// forget ends the scope of all but the first n variables.
func (p *parser) forget(n int) { p.scope.locals = p.scope.locals[:n] }

// resolve returns the Local, Upvalue or Global that name means in s.
func (p *parser) resolve(s *scope, name string) Expr {
	if s == nil {
		return &Global{Name: name, Line: p.lastLine}
	}
	for _, local := range slices.Backward(s.locals) {
		if local.Name == name {
			local.used = true
			return local
		}
	}
	outer := p.resolve(s.outer, name)
	switch outer := outer.(type) {
	case *Global:
		return outer
	case *Local:
		outer.Captured = true
	}
	return &Upvalue{Name: name, Index: p.capture(s, outer)}
}

// capture returns the index of a variable among the upvalues of s.
func (p *parser) capture(s *scope, variable Expr) int {
	captures := &s.function.Captures
	wanted, isUpvalue := variable.(*Upvalue)
	for i, known := range *captures {
		if up, ok := known.(*Upvalue); known == variable || ok && isUpvalue && up.Index == wanted.Index {
			return i
		}
	}
	if len(*captures) == maxUpvalues {
		p.exceed(s, maxUpvalues, "upvalues")
	}
	*captures = append(*captures, variable)
	return len(*captures) - 1
}
