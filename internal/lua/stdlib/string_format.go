package stdlib

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/lua"
)

const (
	formatFlags = "-+ #0"
	noPrecision = -1
)

// A directive is one "%-5.2f" of a format. It prints as C's printf does.
type directive struct {
	flags            string
	width, precision int
	verb             byte
}

func stringFormat(c lua.Call) {
	format, b := c.CheckString(1), c.NewBuffer()
	for arg := 1; ; {
		literal, rest, found := strings.Cut(format, "%")
		b.Add(literal)
		if !found {
			c.Push(b.Finish())
			return
		}
		if strings.HasPrefix(rest, "%") {
			b.AddByte('%')
			format = rest[1:]
			continue
		}
		arg++
		if arg > len(c.Args) {
			c.ArgError(arg, "no value")
		}
		var d directive
		format = d.parse(c, rest)
		d.print(c, b, arg)
	}
}

// parse reads what follows a "%", and returns the rest of the format.
func (d *directive) parse(c lua.Call, format string) string {
	rest := strings.TrimLeft(format, formatFlags)
	d.flags, d.precision = format[:len(format)-len(rest)], noPrecision
	if len(d.flags) > len(formatFlags) {
		c.Errorf("invalid format (repeated flags)")
	}
	d.width, rest = cutTwoDigits(rest)
	if after, ok := strings.CutPrefix(rest, "."); ok {
		d.precision, rest = cutTwoDigits(after)
	}
	if startsWithDigit(rest) {
		c.Errorf("invalid format (width or precision too long)")
	}
	if rest == "" {
		return ""
	}
	d.verb = rest[0]
	return rest[1:]
}

func startsWithDigit(text string) bool { return text != "" && '0' <= text[0] && text[0] <= '9' }

func cutTwoDigits(text string) (n int, rest string) {
	for i := 0; i < 2 && startsWithDigit(text); i++ {
		n, text = n*10+int(text[0]-'0'), text[1:]
	}
	return n, text
}

func (d *directive) has(flag byte) bool { return strings.IndexByte(d.flags, flag) >= 0 }

func (d *directive) print(c lua.Call, b lua.Buffer, arg int) {
	switch d.verb {
	case 'c':
		d.printByte(b, toCInt(c.CheckNumber(arg)))
	case 'd', 'i':
		n := lua.Truncate(c.CheckNumber(arg))
		d.printInteger(b, d.sign(n < 0), uint64(max(n, -n)))
	case 'o', 'u', 'x', 'X':
		d.printInteger(b, "", toUnsigned(c.CheckNumber(arg)))
	case 'e', 'E', 'f', 'g', 'G':
		d.printFloat(b, c.CheckNumber(arg))
	case 'q':
		addQuoted(b, c.CheckString(arg))
	case 's':
		d.printString(b, c.CheckString(arg))
	default:
		c.Errorf("invalid option '%%%s' to 'format'", lua.CString(string([]byte{d.verb})))
	}
}

// toCInt converts as a cast to int does on x86-64.
func toCInt(f float64) int32 {
	if f > math.MinInt32 && f < 1<<31 {
		return int32(f)
	}
	return math.MinInt32
}

// toUnsigned converts as a cast to unsigned long does on x86-64.
func toUnsigned(f float64) uint64 {
	if f >= 1<<63 {
		return uint64(lua.Truncate(f-1<<63)) ^ 1<<63
	}
	return uint64(lua.Truncate(f))
}

func (d *directive) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case d.has('+'):
		return "+"
	case d.has(' '):
		return " "
	}
	return ""
}

func fill(b lua.Buffer, with byte, n int) {
	for range n {
		b.AddByte(with)
	}
}

// pad adds a prefix, zeros and a body, within the width.
func (d *directive) pad(b lua.Buffer, prefix string, zeros int, body []byte, mayFillWithZeros bool) {
	spare := max(d.width-len(prefix)-zeros-len(body), 0)
	switch {
	case d.has('-'):
	case d.has('0') && mayFillWithZeros:
		zeros, spare = zeros+spare, 0
	default:
		fill(b, ' ', spare)
		spare = 0
	}
	b.Add(prefix)
	fill(b, '0', zeros)
	b.AddBytes(body)
	fill(b, ' ', spare)
}

func (d *directive) printByte(b lua.Buffer, code int32) {
	if byte(code) != 0 {
		d.pad(b, "", 0, []byte{byte(code)}, false)
	} else if !d.has('-') {
		fill(b, ' ', d.width-1) // the zero byte ends the C string
	}
}

func (d *directive) printString(b lua.Buffer, text string) {
	const keptWhole = 100 // Lua does not hand so long a string to printf
	if d.precision == noPrecision && len(text) >= keptWhole {
		b.Add(text)
		return
	}
	if d.precision != noPrecision {
		text = text[:min(len(text), d.precision)]
	}
	d.pad(b, lua.CString(text), 0, nil, false)
}

func (d *directive) printInteger(b lua.Buffer, prefix string, n uint64) {
	base := 10
	switch d.verb {
	case 'o':
		base = 8
	case 'x', 'X':
		base = 16
		if d.has('#') && n != 0 {
			prefix = "0" + string(d.verb)
		}
	}
	digits := make([]byte, 0, 24)
	if n != 0 || d.precision != 0 {
		digits = strconv.AppendUint(digits, n, base)
	}
	zeros := max(d.precision-len(digits), 0)
	if d.verb == 'o' && d.has('#') && (n != 0 || len(digits) == 0) {
		zeros = max(zeros, 1)
	}
	d.pad(b, prefix, zeros, d.inCase(digits), d.precision == noPrecision)
}

// inCase puts digits in capitals, in place, if the verb is one.
func (d *directive) inCase(digits []byte) []byte {
	for i, c := range digits {
		if d.verb < 'a' && c >= 'a' {
			digits[i] -= 'a' - 'A'
		}
	}
	return digits
}

func (d *directive) printFloat(b lua.Buffer, f float64) {
	digits := make([]byte, 0, 64)
	finite := !math.IsNaN(f) && !math.IsInf(f, 0)
	if finite {
		digits = d.appendMagnitude(digits, math.Abs(f))
	} else {
		digits = lua.AppendNumber(digits, math.Abs(f), 1)
	}
	d.pad(b, d.sign(math.Signbit(f)), 0, d.inCase(digits), finite)
}

func (d *directive) appendMagnitude(dst []byte, f float64) []byte {
	style, precision := d.verb|0x20, d.precision
	if precision == noPrecision {
		precision = 6
	}
	if !d.has('#') {
		return strconv.AppendFloat(dst, f, style, precision, 64)
	}
	// The flag keeps the point, and the trailing zeros that "%g" would drop.
	if style == 'g' {
		style, precision = 'e', max(precision, 1)-1
		_, power, _ := strings.Cut(strconv.FormatFloat(f, style, precision, 64), "e")
		if exponent, _ := strconv.Atoi(power); exponent >= -4 && exponent <= precision {
			style, precision = 'f', precision-exponent
		}
	}
	dst = strconv.AppendFloat(dst, f, style, precision, 64)
	switch {
	case precision > 0:
		return dst
	case style == 'e':
		return bytes.Replace(dst, []byte("e"), []byte(".e"), 1)
	}
	return append(dst, '.')
}

// addQuoted adds text as a Lua literal.
func addQuoted(b lua.Buffer, text string) {
	b.AddByte('"')
	for i := range len(text) {
		switch c := text[i]; c {
		case '"', '\\', '\n':
			b.AddByte('\\')
			b.AddByte(c)
		case '\r':
			b.Add(`\r`)
		case 0:
			b.Add(`\000`)
		default:
			b.AddByte(c)
		}
	}
	b.AddByte('"')
}
