package commanddocs

import (
	"strconv"
	"strings"
)

// The notation for arguments:
//
//	value          a string; one named key or pattern is of that type
//	count:int      of a type: int, double, time, string, key or pattern
//	store:key2     a key that the command's third key spec describes
//	NX             a word that stands alone, and is named nx
//	change=CH      the same with another name
//	EX seconds     an argument that a word comes before
//	unit(M | KM)   one of these
//	pair(a b)      all of these
//	[x]            optional
//	x...           repeated
//	[GET x]...     repeated along with its word

// An argument is a node of a command's syntax.
type argument struct {
	name, kind, token string
	keySpec           int // or noKeySpec
	parts             []argument

	optional, multiple, multipleToken bool
}

const (
	noKeySpec = -1
	pureToken = "pure-token"
)

// A parser holds the words that are left.
type parser []string

// parseSyntax parses the notation above. It does not check for errors: the tests
// compare its results with Redis's.
func parseSyntax(syntax string) []argument {
	for _, mark := range [...]string{"[", "]", "(", ")", "|", "..."} {
		syntax = strings.ReplaceAll(syntax, mark, " "+mark+" ")
	}
	p := parser(strings.Fields(syntax))
	arguments, _ := p.list()
	return arguments
}

func (p *parser) next() string {
	word := (*p)[0]
	*p = (*p)[1:]
	return word
}

// skip consumes the next word if it is mark, and reports whether it was.
func (p *parser) skip(mark string) bool { return len(*p) > 0 && (*p)[0] == mark && p.next() == mark }

// list parses arguments up to the closing parenthesis or the end. kind is "oneof"
// if they are alternatives, and otherwise "block".
func (p *parser) list() (arguments []argument, kind string) {
	for kind = "block"; len(*p) > 0 && !p.skip(")"); {
		if p.skip("|") {
			kind = "oneof"
		} else {
			arguments = append(arguments, p.argument())
		}
	}
	return arguments, kind
}

func (p *parser) argument() (a argument) {
	if p.skip("[") {
		a = p.argument()
		p.skip("]")
		a.optional, a.multipleToken = true, p.skip("...")
		a.multiple = a.multiple || a.multipleToken
		return a
	}
	word := p.next()
	name, token, named := strings.Cut(word, "=")
	switch isToken := word[0] >= 'A' && word[0] <= 'Z'; {
	case named:
		a = argument{name: name, kind: pureToken, token: token, keySpec: noKeySpec}
	case isToken && len(*p) > 0 && (*p)[0][0] >= 'a' && (*p)[0][0] <= 'z':
		a = p.value(p.next())
		a.token = word
	case isToken:
		a = argument{name: strings.ToLower(word), kind: pureToken, token: word, keySpec: noKeySpec}
	default:
		a = p.value(word)
	}
	a.multiple = p.skip("...")
	return a
}

// value parses a name with its type or its parts.
func (p *parser) value(word string) argument {
	a := argument{name: word, kind: "string", keySpec: noKeySpec}
	if p.skip("(") {
		a.parts, a.kind = p.list()
		return a
	}
	name, typ, typed := strings.Cut(word, ":")
	if !typed && (name == "key" || name == "pattern") {
		typ = name
	}
	switch kind := strings.TrimRight(typ, "0123456789"); kind {
	case "int":
		a.name, a.kind = name, "integer"
	case "time":
		a.name, a.kind = name, "unix-time"
	case "double", "string", "key", "pattern":
		a.name, a.kind = name, kind
		if spec, err := strconv.Atoi(typ[len(kind):]); err == nil || kind == "key" {
			a.keySpec = spec
		}
	default: // the colon, if any, is part of a name such as ip:port
	}
	return a
}
