package stdlib

import (
	"math"

	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/syntax"
)

const radiansPerDegree = float64(math.Pi) / 180

// The sign that the C library gives a NaN that it makes, which tostring shows.
const (
	plainNaN    = 1
	negativeNaN = -1
)

func newMath(s *lua.State, generator *Random) *lua.Table {
	library := s.NewLibrary([]lua.Entry{
		{Name: "abs", Func: func(c lua.Call) { c.Push(lua.Number(math.Abs(c.CheckNumber(1)))) }},
		{Name: "acos", Func: unary(math.Acos, plainNaN)},
		{Name: "asin", Func: unary(math.Asin, plainNaN)},
		{Name: "atan2", Func: binary(math.Atan2)},
		{Name: "atan", Func: unary(math.Atan, plainNaN)},
		{Name: "ceil", Func: unary(math.Ceil, plainNaN)},
		{Name: "cosh", Func: unary(math.Cosh, plainNaN)},
		{Name: "cos", Func: unary(math.Cos, negativeNaN)},
		{Name: "deg", Func: unary(func(x float64) float64 { return x / radiansPerDegree }, plainNaN)},
		{Name: "exp", Func: unary(math.Exp, plainNaN)},
		{Name: "floor", Func: unary(math.Floor, plainNaN)},
		{Name: "fmod", Func: binary(math.Mod)},
		{Name: "frexp", Func: mathFrexp},
		{Name: "ldexp", Func: mathLdexp},
		{Name: "log10", Func: unary(log10, plainNaN)},
		{Name: "log", Func: unary(math.Log, negativeNaN)},
		{Name: "max", Func: extreme(func(x, best float64) bool { return x > best })},
		{Name: "min", Func: extreme(func(x, best float64) bool { return x < best })},
		{Name: "modf", Func: mathModf},
		{Name: "pow", Func: binary(func(x, y float64) float64 { return syntax.Arithmetic(syntax.Pow, x, y) })},
		{Name: "rad", Func: unary(func(x float64) float64 { return x * radiansPerDegree }, plainNaN)},
		{Name: "random", Func: generator.random},
		{Name: "randomseed", Func: generator.seed},
		{Name: "sinh", Func: unary(math.Sinh, plainNaN)},
		{Name: "sin", Func: unary(math.Sin, negativeNaN)},
		{Name: "sqrt", Func: unary(math.Sqrt, negativeNaN)},
		{Name: "tanh", Func: unary(math.Tanh, plainNaN)},
		{Name: "tan", Func: unary(math.Tan, negativeNaN)},
	})
	s.SetField(library, "pi", lua.Number(math.Pi))
	s.SetField(library, "huge", lua.Number(math.Inf(1)))
	s.SetField(library, "mod", library.Field("fmod"))
	return library
}

func unary(f func(float64) float64, nanSign float64) lua.Func {
	return func(c lua.Call) {
		x := c.CheckNumber(1)
		if !math.IsNaN(x) {
			x = f(x)
			if math.IsNaN(x) {
				x = math.Copysign(x, nanSign)
			}
		}
		c.Push(lua.Number(x))
	}
}

// binary checks the second argument first, as Debian's build of Redis does.
func binary(f func(x, y float64) float64) lua.Func {
	return func(c lua.Call) {
		y, x := c.CheckNumber(2), c.CheckNumber(1)
		switch result := f(x, y); {
		case !math.IsNaN(result):
			c.Push(lua.Number(result))
		case math.IsNaN(x) || math.IsNaN(y):
			c.Push(lua.Number(x + y))
		default:
			c.Push(lua.Number(math.Copysign(result, negativeNaN)))
		}
	}
}

func extreme(better func(x, best float64) bool) lua.Func {
	return func(c lua.Call) {
		best := c.CheckNumber(1)
		for n := 2; n <= len(c.Args); n++ {
			if x := c.CheckNumber(n); better(x, best) {
				best = x
			}
		}
		c.Push(lua.Number(best))
	}
}

// log10 is exact for a power of ten, which math.Log10 is not. Scripts count
// digits with it.
func log10(x float64) float64 {
	y := math.Log10(x)
	if n := math.Round(y); math.Abs(n) <= 308 && math.Pow10(int(n)) == x {
		return n
	}
	return y
}

func mathLdexp(c lua.Call) {
	exponent := c.CheckInt(2)
	c.Push(lua.Number(math.Ldexp(c.CheckNumber(1), exponent)))
}

func mathFrexp(c lua.Call) {
	fraction, exponent := math.Frexp(c.CheckNumber(1))
	c.Push(lua.Number(fraction))
	c.Push(lua.Int(exponent))
}

func mathModf(c lua.Call) {
	whole, fraction := math.Modf(c.CheckNumber(1))
	if math.IsInf(whole, 0) {
		fraction = math.Copysign(0, whole)
	}
	c.Push(lua.Number(whole))
	c.Push(lua.Number(fraction))
}

// A Random is the generator of math.random, POSIX's lrand48. Redis 7.0 starts it
// from a fixed state, and lets it run on from one script to the next.
type Random struct{ state uint64 }

// NewRandom returns a generator in that state.
func NewRandom() *Random { return &Random{state: 0x1234ABCD330E} }

// seed is the book's redis_math_randomseed.
func (r *Random) seed(c lua.Call) { r.state = uint64(uint32(c.CheckInt(1)))<<16 | 0x330E }

// random is the book's redis_math_random, which replaces that of Lua (20.1.4).
func (r *Random) random(c lua.Call) {
	r.state = (r.state*0x5DEECE66D + 0xB) & (1<<48 - 1)
	x := float64(r.state>>17%math.MaxInt32) / math.MaxInt32
	low, high := 1, 0
	switch len(c.Args) {
	case 0:
		c.Push(lua.Number(x))
		return
	case 1:
		high = c.CheckInt(1)
	case 2:
		low, high = c.CheckInt(1), c.CheckInt(2)
	default:
		c.Errorf("wrong number of arguments")
	}
	if low > high {
		c.ArgError(len(c.Args), "interval is empty")
	}
	c.Push(lua.Number(math.Floor(x*float64(high-low+1)) + float64(low)))
}
