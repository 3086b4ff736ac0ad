package lua_test

import (
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// grammar maps each <symbol> to its alternatives, which " | " separates. The
// first alternative of a symbol never leads back to it.
func grammar() map[string]string {
	return map[string]string{
		"number": `1 | 0 | 2 | 3 | -1 | -2 | 7 | 10 | 0.5 | -2.5 | 255 | 1e14 | 2^31 | 2^53 | 1e100 | 0.1 | 1/3 | 1e-7 | 123456.789 | -70000 | 1/0`,
		"small":  `1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 12 | 17 | 0 | -1 | -3`,
		"string": `'a' | '' | 'abc' | '10' | ' 0x1F ' | '3e3' | '010' | 'a,b c' | '(a(b))c' | 'Hello World 42' | 'a\0b' | '\200\n"'`,
		"value":  `<number> | <number> | <string> | <string> | <small> | nil | true | false | {} | {1,2,3} | {a=1}`,

		"variable":   `a | b | c | t[1] | t.x | t[<small>] | u | m.x`,
		"operator":   `+ | - | * | / | % | .. | == | ~= | < | <= | > | >= | and | or | and | or`,
		"expression": `<small> | <small> | <variable> | <variable> | <value> | <expression> <operator> <expression> | (<expression>) | not <expression> | - <expression> | #<variable> | f(<list>) | bump() | {<list>} | m <operator> m | select('#',<list>) | (function(...) return <list>,... end)(<list>)`,
		"list":       `<expression> | <expression>,<expression> | <expression>,f(<list>)`,
		"statement":  `<variable>=<expression> | <variable>,<variable>=<list> | a,b=b,a | j,t[j]=<small>,<list> | t[j],j=<expression>,<small> | local a,b=<list> | log(<list>) | if <expression> then <block> else <block> end | for i=<small>,<small> do local c=i later(function() c=c+1 return c,i end) <block> end | for k,v in pairs{<list>} do log(k,v) <block> end | for i=9,1,-2 do if <expression> then break end <block> end | do local n=0 repeat local z=n n=n+1 <block> until z>1 end | log(pcall(function() <block> end)) | log(coroutine.wrap(function() <block> coroutine.yield(<list>) end)()) | later(function() return <list> end)`,
		"block":      "<statement>; | <statement>;\n<block> | <statement>; <statement>;",
		"program": `local a,b,c,j,u,t,out,fs=1,2,3,2,4,{5,x=6},{},{} local function f(...) return ... end local function bump() u=(tonumber(u) or 0)+1 return u end ` +
			`local function log(...) out[#out+1]={...} end local function later(g) fs[#fs+1]=g end ` +
			`local m=setmetatable({},{__index=function(_,k) return k end,__add=bump,__concat=bump,__lt=bump,__newindex=function(_,k,v) log(k,v) end}) ` +
			`log(pcall(function(a,b) <block> log(a,b) end,7,8)) <block> for _,g in ipairs(fs) do log(pcall(g)) end return a,b,c,u,t,out`,

		"token":  `x | x | y | 1 | 's' | = | = | , | ( | ) | { | } | [ | ] | . | : | ; | + | .. | ... | == | ~ | end | if | then | else | do | for | in | local | function | return | break | until | repeat | not | 1e | 'u | [=[ | --[[ | goto | ` + "\n",
		"tokens": `<token> <token> | <token> <tokens> | <token> <token> <tokens> | local x = <tokens> | for x <tokens> | function x( <tokens>`,

		"key":     `<small> | <small> | <small> | #t+1 | #t+1 | <string> | <number> | true | 'k'..<small>`,
		"change":  `t[<key>]=1 | t[<key>]=2 | t[<key>]=nil | table.insert(t,3) | table.insert(t,<small>,4) | table.remove(t) | table.remove(t,<small>) | for i=<small>,<small> do t[i]=i end`,
		"changes": `<change> n=n..#t | <changes> <changes> | <changes> <changes> <changes>`,
		"items":   `1 | nil | <items>,<items> | <items>,<items>,<items> | [<small>]=5 | x=1`,
		"table":   `local t,n={<items>},'' <changes> return n,t,table.maxn(t)`,
		"smalls":  `<small> | <smalls>,<smalls> | <smalls>,<smalls>,<smalls>`,
		"sort":    `local t,n={<smalls>},0 table.sort(t,function(a,b) n=n+1 return a%4 <order> b%4 end) return t,n`,
		"order":   `< | > | < | <=`,

		"piece":   `a | b | . | %a | %d | %s | %W | %p | [a-c] | [^ ] | [%d,] | []] | * | + | - | ? | * | + | (<pattern>) | (<pattern>) | () | ( | ) | ^ | $ | %b() | %f[%w] | %1 | % | [`,
		"pattern": `<piece> | <piece><pattern> | <piece><piece>`,
		"search": `return string.find(<string>,'<pattern>',<small>) | return string.match(<string>,'<pattern>') | return string.gsub(<string>,'<pattern>',<replacement>) | ` +
			`local t={} for a,b in string.gmatch(<string>,'<pattern>') do t[#t+1]={a,b} end return t`,
		"replacement": `'x' | '%0%1' | '%2%%' | '-',2 | {a='A',[1]=true} | function(a,b) return b end`,

		"flags":  ` | - | 0 | + | # | <flags><flags>`,
		"width":  ` | 5 | 12 | .0 | .3 | 9.2 | .17`,
		"verb":   `d | i | u | x | X | o | e | E | f | g | G | s | q | c`,
		"format": `return string.format('%<flags><width><verb>;',<number>) | return string.format('%<flags><width><verb>',<value>)`,

		"function": `tonumber | select | unpack | rawget | rawset | rawequal | next | ipairs | assert | error | setmetatable | type | string.sub | string.byte | string.char | string.find | string.upper | string.reverse | string.len | ` +
			`table.concat | table.remove | table.getn | table.sort | math.floor | math.ceil | math.fmod | math.max | math.min | math.modf | math.frexp | math.sqrt | math.abs | math.ldexp | ` +
			`bit.band | bit.bxor | bit.lshift | bit.arshift | bit.ror | bit.tobit | bit.bswap | cjson.encode | cjson.decode | cmsgpack.pack | cmsgpack.unpack | cmsgpack.unpack_one | cmsgpack.unpack_limit | coroutine.resume`,
		"call": `return <function>(<value>) | return <function>(<value>,<value>) | return <function>(<value>,<small>,<value>) | return <function>()`,

		"json":  `1 | -0.5e2 | "a" | "\u00e9\n" | "\ud83d\ude00" | true | null | [] | {} | [<json>,<json>] | {"k":<json>,"name":<json>} | [<json>,<json>] | <json><junk> | <junk>`,
		"junk":  `, | : | ] | } | " | "\x" | "\ud83d" | 01 | - | +1 | nan | -Inf | 0x1 | 1. | 1e | tru | i`,
		"data":  `<value> | {<data>,<data>} | {k=<data>,[<small>]=<data>}`,
		"codec": `local v=cjson.decode([==[<json>]==]) return v,cjson.encode(v) | return cjson.encode(<data>) | local s=cmsgpack.pack(<data>) return s,cmsgpack.unpack(s) | return cmsgpack.unpack(string.char(190+<small>*2+<small>,<small>+3,200,1,2,3,4,5,6))`,

		"option": `b | B | h | H | i | I3 | i8 | l | L | T | f | d | s | c2 | c0 | x | > | !4 | ! | z`,
		"struct": `local f='<option><option><option>' local s=struct.pack(f,<number>,<number>,<value>) return s,struct.unpack(f,s) | return struct.size('<option><option><option>') | return struct.unpack('<option><option>',<string>,<small>)`,
	}
}

type generator struct {
	random *rand.Rand
	rules  map[string][]string
	symbol *regexp.Regexp
}

func newGenerator() *generator {
	g := &generator{rand.New(rand.NewPCG(5, 1)), map[string][]string{}, regexp.MustCompile(`<[a-z]+>`)}
	for name, alternatives := range grammar() {
		g.rules["<"+name+">"] = strings.Split(alternatives, " | ")
	}
	return g
}

func (g *generator) expand(symbol string, depth int) string {
	const deepest = 7
	choice := g.rules[symbol][0]
	if depth < deepest || !strings.Contains(strings.Join(g.rules[symbol], ""), "<") {
		choice = g.rules[symbol][g.random.IntN(len(g.rules[symbol]))]
	}
	return g.symbol.ReplaceAllStringFunc(choice, func(inner string) string { return g.expand(inner, depth+1) })
}

// TestGeneratedScripts compares a checksum of the outcomes of seeded scripts
// with that of Redis 7.0.15. With LUA_REDIS set it compares each outcome, for
// more scripts, and a failure gives the checksum to put here.
func TestGeneratedScripts(t *testing.T) {
	const recorded, live = 500, 10_000
	for symbol, want := range map[string]uint32{
		"<program>": 0xc3647b52,
		"<tokens>":  0x1842c708,
		"<table>":   0xf7bf8c6a,
		"<sort>":    0xabadd613,
		"<search>":  0x14420278,
		"<format>":  0x750cdf8d,
		"<call>":    0xbacf7d48,
		"<codec>":   0xddb611d8,
		"<struct>":  0xdcc2ae2f,
	} {
		t.Run(symbol, func(t *testing.T) {
			g, local, redis := newGenerator(), localOutcomes(t), redisOutcomes(t)
			sum := crc32.NewIEEE()
			for i := 0; i < recorded || redis != nil && i < live; i++ {
				script := g.expand(symbol, 0)
				outcome := local(script)
				if redis != nil {
					got := outcome
					outcome = redis(script)
					if got != outcome {
						t.Errorf("%s\n got %s\nwant %s", script, got, outcome)
					}
				}
				if i < recorded {
					fmt.Fprintln(sum, outcome)
				}
			}
			if sum.Sum32() != want {
				t.Errorf("checksum %q: %#08x, recorded as %#08x", symbol, sum.Sum32(), want)
			}
		})
	}
}
