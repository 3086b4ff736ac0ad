package pattern

// class returns the piece of the pattern at p that stands for one byte: a
// literal, ".", "%a" or "[set]".
func (m *Matcher) class(p int) string {
	rest := m.Pattern[p:]
	switch rest[0] {
	case '%':
		if len(rest) == 1 {
			m.Host.Errorf("malformed pattern (ends with '%%')")
		}
		return rest[:2]
	case '[':
		first := 1
		if at(rest, first) == '^' {
			first++
		}
		for i := first; i < len(rest); i++ {
			if rest[i] == '%' {
				i++
			} else if rest[i] == ']' && i > first {
				return rest[:i+1]
			}
		}
		m.Host.Errorf("malformed pattern (missing ']')")
	}
	return rest[:1]
}

func inClass(class string, c byte) bool {
	switch class[0] {
	case '.':
		return true
	case '%':
		return inNamedClass(class[1], c)
	case '[':
		return inSet(class, c)
	}
	return class[0] == c
}

// inSet takes the set with its brackets.
func inSet(set string, c byte) bool {
	i, end, member := 1, len(set)-1, true
	if set[i] == '^' {
		i, member = i+1, false
	}
	for found := false; i < end; {
		switch {
		case set[i] == '%':
			found, i = inNamedClass(set[i+1], c), i+2
		case set[i+1] == '-' && i+2 < end:
			found, i = set[i] <= c && c <= set[i+2], i+3
		default:
			found, i = set[i] == c, i+1
		}
		if found {
			return member
		}
	}
	return !member
}

// inNamedClass takes the byte after a "%". The classes are those of the C
// locale, and a capital stands for the complement.
func inNamedClass(name, c byte) bool {
	var in bool
	switch lower(name) {
	case 'a':
		in = isLower(lower(c))
	case 'c':
		in = c < ' ' || c == 0x7f
	case 'd':
		in = isDigit(c)
	case 'l':
		in = isLower(c)
	case 'p':
		in = '!' <= c && c <= '~' && !isDigit(c) && !isLower(lower(c))
	case 's':
		in = c == ' ' || '\t' <= c && c <= '\r'
	case 'u':
		in = lower(c) != c
	case 'w':
		in = isDigit(c) || isLower(lower(c))
	case 'x':
		in = isDigit(c) || 'a' <= lower(c) && lower(c) <= 'f'
	case 'z':
		in = c == 0
	default:
		return name == c
	}
	return in == isLower(name)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
func isLower(c byte) bool { return 'a' <= c && c <= 'z' }

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
