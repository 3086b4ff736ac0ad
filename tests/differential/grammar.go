package differential

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A production appends arguments to the command that the generator is making.
// It is compiled from this notation:
//
//	WORD     that word, in any case
//	name     a value from the terminal of that name
//	(a|b c)  one of the alternatives
//	[a|b c]  the same, or nothing
//	{a b c}  all of these, in any order
//	x+       x one to four times
//	x#       x as many times as the latest numkeys said
//	x*       x about as many times as a small encoding has room for
type production func(g *generator)

var tokenPattern = regexp.MustCompile(`[\w-]+|\S`)

// compile panics on bad syntax, which is a mistake in a rule.
func compile(syntax string, words map[string]terminal) production {
	p := &parser{syntax: syntax, tokens: tokenPattern.FindAllString(syntax, -1), words: words}
	return p.choice("")
}

// keywords returns the literal words of a syntax, the command's name included.
func keywords(syntax string) []string {
	return slices.DeleteFunc(tokenPattern.FindAllString(syntax, -1), func(token string) bool {
		return !isKeyword(token)
	})
}

func isKeyword(token string) bool { return token[0] >= 'A' && token[0] <= 'Z' }

type parser struct {
	syntax string
	tokens []string
	words  map[string]terminal
}

// peek returns the next token, or "" at the end.
func (p *parser) peek() string {
	if len(p.tokens) == 0 {
		return ""
	}
	return p.tokens[0]
}

func (p *parser) take() string {
	token := p.peek()
	if token != "" {
		p.tokens = p.tokens[1:]
	}
	return token
}

// choice parses alternatives, up to and including the closing token.
func (p *parser) choice(closing string) production {
	var alternatives [][]production
	for more := true; more; more = p.take() == "|" {
		alternatives = append(alternatives, p.sequence(closing))
	}
	return func(g *generator) {
		items := pick(g, alternatives)
		if closing == "}" {
			items = slices.Clone(items)
			g.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
		}
		for _, item := range items {
			item(g)
		}
	}
}

func (p *parser) sequence(closing string) []production {
	var items []production
	for p.peek() != closing && p.peek() != "|" {
		items = append(items, p.repetition(p.item()))
	}
	return items
}

func (p *parser) item() production {
	switch token := p.take(); {
	case token == "(":
		return p.choice(")")
	case token == "{":
		return p.choice("}")
	case token == "[":
		return repeat(p.choice("]"), func(g *generator) int { return g.IntN(2) })
	case p.words[token] != nil:
		word := p.words[token]
		return func(g *generator) { g.args = append(g.args, word(g)) }
	case token != "" && isKeyword(token):
		return func(g *generator) { g.args = append(g.args, anyCase(g, token)) }
	default:
		panic(fmt.Sprintf("unexpected %q in rule %q", token, p.syntax))
	}
}

func (p *parser) repetition(item production) production {
	var times func(g *generator) int
	switch p.peek() {
	case "+":
		times = (*generator).few
	case "#":
		times = func(g *generator) int { return g.numkeys }
	case "*":
		times = func(g *generator) int { return pick(g, g.limits.entries) - 2 + g.IntN(4) }
	default:
		return item
	}
	p.take()
	return repeat(item, times)
}

func repeat(item production, times func(g *generator) int) production {
	return func(g *generator) {
		for i := range times(g) {
			g.position = i
			item(g)
		}
	}
}

func anyCase(g *generator, word string) string {
	switch g.IntN(20) {
	case 0:
		return strings.ToLower(word)
	case 1:
		return word[:1] + strings.ToLower(word[1:])
	default:
		return word
	}
}
