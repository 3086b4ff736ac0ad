package lua_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/stdlib"
)

func Example() {
	s := stdlib.NewState(lua.Options{})
	host := s.NewLibrary([]lua.Entry{{Name: "greet", Func: func(c lua.Call) {
		c.Push(c.NewString("hello, " + c.CheckString(1)))
	}}})
	host.Freeze()
	s.SetGlobal("host", host.Value())

	script, _ := s.Compile("@user_script", `return host.greet(...)`)
	greeting, _ := s.Run(script, s.NewString("Lua"))
	fmt.Println(greeting)
	_, err := s.Run(script)
	fmt.Println(err)
	// Output:
	// hello, Lua
	// user_script:1: bad argument #1 to 'greet' (string expected, got no value)
}

func TestErrorTellsValueAndPlace(t *testing.T) {
	s := stdlib.NewState(lua.Options{})
	s.SetGlobal("fail", s.NewFunction(func(c lua.Call) {
		reply := c.NewTable(0, 1)
		c.SetField(reply, "err", c.NewString("WRONGTYPE"))
		c.Raise(reply.Value())
	}))
	for script, want := range map[string]string{
		"\n\nreturn fail()":                        "WRONGTYPE @user_script 3",
		"local function f()\nfail()\nend\nf()":     "WRONGTYPE @user_script 2",
		"\nerror(select(2,pcall(fail)),0)":         "WRONGTYPE @user_script 2",
		"string.gsub('a','a',fail)":                "WRONGTYPE =[C] -1",
		"coroutine.wrap(function()\nfail() end)()": "WRONGTYPE @user_script 2",
		"loadstring('\\n\\nfail()','=inner')()":    "WRONGTYPE =inner 3",
		"\nreturn missing":                         "user_script:2: Script attempted to access nonexistent global variable 'missing' @user_script 2",
	} {
		_, err := s.Run(compile(t, s, script))
		message := err.Value
		if table := message.Table(); table != nil {
			message = table.Field("err")
		}
		if got := fmt.Sprint(message, " ", err.Source, " ", err.Line); got != want {
			t.Errorf("%s\n got %s\nwant %s", script, got, want)
		}
	}
}

func TestPanicEndsTheScriptOnly(t *testing.T) {
	s := stdlib.NewState(lua.Options{})
	s.SetGlobal("broken", s.NewFunction(func(c lua.Call) { c.Push(c.Args[5]) }))
	_, err := s.Run(compile(t, s, `coroutine.resume(coroutine.create(function() pcall(broken) end))`))
	if err == nil || !errors.Is(err, lua.ErrPanic) {
		t.Fatalf("got %v", err)
	}
	checkUsable(t, s)
}

// shortScript returns all that a host does for a typical EVALSHA: it passes a
// key and an argument to a script that makes two calls.
func shortScript(t testing.TB) func() {
	s := stdlib.NewState(lua.Options{Interrupt: func() error { return nil }})
	key, token := []byte("lock:orders"), []byte("3f2a9c1e-77d0")
	s.SetGlobal("redis", s.NewLibrary([]lua.Entry{{Name: "call", Func: func(c lua.Call) {
		if c.Arg(1).Text() == "GET" {
			c.Push(c.NewBytes(token))
		} else {
			c.Push(lua.Int(1))
		}
	}}}).Value())
	f := compile(t, s, `if redis.call('GET',KEYS[1])==ARGV[1] then return redis.call('DEL',KEYS[1]) end return 0`)
	pass := func(name string, item []byte) {
		list := s.NewTable(1, 0)
		s.SetAt(list, 1, s.NewBytes(item))
		s.SetGlobal(name, list.Value())
	}
	return func() {
		pass("KEYS", key)
		pass("ARGV", token)
		if v, err := s.Run(f); err != nil || v.Number() != 1 {
			t.Fatal(v, err)
		}
	}
}

func TestShortScriptAllocatesOnlyItsValues(t *testing.T) {
	const values = 5 // two tables and three strings, each in two parts
	if n := testing.AllocsPerRun(100, shortScript(t)); n > 2*values {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkShortScript(b *testing.B) {
	run := shortScript(b)
	b.ReportAllocs()
	for b.Loop() {
		run()
	}
}

func BenchmarkWorkloads(b *testing.B) {
	for _, w := range []struct{ name, script string }{
		{"loop", `local s=0 for i=1,1e6 do s=s+i%7 end return s`},
		{"calls", `local function f(n) if n<2 then return n end return f(n-1)+f(n-2) end return f(25)`},
		{"tables", `local t,s={},0 for i=1,1e5 do t[#t+1]={id=i} end for _,v in ipairs(t) do s=s+v.id end return s`},
		{"strings", `local t={} for i=1,1e5 do t[i]='key:'..i end return #table.concat(t,',')`},
		{"patterns", `local n=0 for w in ('lorem ipsum 42 '):rep(3e4):gmatch('%a+') do n=n+#w end return n`},
		{"json", `local s=cjson.encode({id=1,name='job',tags={'a','b'}}) for i=1,2e4 do s=cjson.encode(cjson.decode(s)) end return s`},
	} {
		b.Run(w.name, func(b *testing.B) {
			s := stdlib.NewState(lua.Options{})
			f := compile(b, s, w.script)
			for b.Loop() {
				if _, err := s.Run(f); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestDumpTellsFunctionsApartAndDoesNotLoad(t *testing.T) {
	s := stdlib.NewState(lua.Options{})
	_, err := s.Run(compile(t, s, `
		local one = string.dump(function() return function() return 1 end end)
		assert(one == string.dump(function() return function() return 1 end end))
		assert(one ~= string.dump(function() return function() return 2 end end))
		assert(not loadstring(one) and not pcall(string.dump, pairs))`))
	if err != nil {
		t.Error(err)
	}
}
