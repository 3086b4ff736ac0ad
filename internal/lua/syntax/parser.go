package syntax

import "fmt"

// Limits bound what a source may cost to parse.
type Limits struct {
	Depth  int // of blocks and expressions within each other
	Tokens int
}

type parser struct {
	scanner
	token    token // the next one
	lastLine int   // of the token before it
	left     Limits
	scope    *scope
}

// Parse parses a chunk, which is the body of a variadic function.
func Parse(source string, limits Limits) (chunk *Function, err *Error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *Error:
			chunk, err = nil, fault
		default:
			panic(fault)
		}
	}()
	chunk = &Function{Variadic: true}
	p := &parser{scanner: scanner{source: source, line: 1}, left: limits, scope: &scope{function: chunk}}
	p.advance()
	chunk.Body = p.statements()
	p.expect(endToken)
	return chunk, nil
}

func (p *parser) advance() {
	p.left.Tokens--
	if p.left.Tokens < 0 {
		p.fail("chunk has too many tokens", "")
	}
	p.lastLine = p.line
	p.token = p.scan()
}

// following returns the kind of the token after the next.
func (p *parser) following() string {
	ahead := p.scanner
	return ahead.scan().kind
}

func (p *parser) reject(message string) { p.fail(message, p.token.text) }

func (p *parser) accept(kind string) bool {
	if p.token.kind != kind {
		return false
	}
	p.advance()
	return true
}

func (p *parser) expect(kind string) {
	if !p.accept(kind) {
		p.reject("'" + kind + "' expected")
	}
}

// expectCloser expects the token that ends what opener began on line.
func (p *parser) expectCloser(kind, opener string, line int) {
	if p.token.kind != kind && line != p.line {
		p.reject(fmt.Sprintf("'%s' expected (to close '%s' at line %d)", kind, opener, line))
	}
	p.expect(kind)
}

func (p *parser) name() string {
	name := p.token.text
	p.expect(nameToken)
	return name
}

func (p *parser) descend() {
	p.left.Depth--
	if p.left.Depth < 0 {
		p.fail("chunk has too many syntax levels", "")
	}
}

func (p *parser) ascend() { p.left.Depth++ }
