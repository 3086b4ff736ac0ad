// Package glob matches the patterns of KEYS, SCAN, PSUBSCRIBE and CONFIG GET.
//
//	h*o      * is any run of bytes
//	h?llo    ? is any one byte
//	[a-ce]   one byte of a class; [^a-ce] is one byte outside it
//	\*       the byte after the backslash, literally
//
// Every pattern is valid. Unusual ones have the same meaning as in Redis 7.0:
//
//   - A class that is never closed runs to the end of the pattern, and a final
//     backslash stands for itself.
//   - "[]" matches nothing, "[c-a]" is "[a-c]", and "]" can end a range, so
//     "[a-]" is still open.
//   - A range compares bytes as signed, so 0x80 to 0xFF come before 0x00.
//   - The empty string matches only the empty pattern, not even "*". KEYS and
//     SCAN list an empty key all the same, because they take "*" for no pattern.
package glob

// Match reports whether pattern matches all of s. It takes constant space, and
// time proportional to len(pattern) × len(s) at worst.
func Match(pattern, s []byte) bool {
	return match(pattern, s, false)
}

// MatchFold is [Match] without regard to the case of ASCII letters, except for
// one that is escaped inside a class.
func MatchFold(pattern, s []byte) bool {
	return match(pattern, s, true)
}

// match backtracks only to the latest star. Every other element of a pattern
// matches exactly one byte. So if an earlier star could make the match succeed by
// taking more bytes, the latest star can too.
func match(pattern, s []byte, fold bool) bool {
	if len(s) == 0 {
		return len(pattern) == 0
	}
	var afterStar, untaken []byte
	for len(s) > 0 {
		if len(pattern) > 0 && pattern[0] == '*' {
			pattern = skipStars(pattern)
			if len(pattern) == 0 {
				return true
			}
			afterStar, untaken = pattern, s
		}
		if rest, ok := matchByte(pattern, s[0], fold); ok {
			pattern, s = rest, s[1:]
			continue
		}
		if afterStar == nil {
			return false
		}
		untaken = untaken[1:]
		pattern, s = afterStar, untaken
	}
	return len(skipStars(pattern)) == 0
}

func skipStars(pattern []byte) []byte {
	for len(pattern) > 0 && pattern[0] == '*' {
		pattern = pattern[1:]
	}
	return pattern
}

// matchByte matches c against the first element of pattern, which is not a
// star, and returns the elements after it.
func matchByte(pattern []byte, c byte, fold bool) (rest []byte, ok bool) {
	switch {
	case len(pattern) == 0:
		return nil, false
	case pattern[0] == '?':
		return pattern[1:], true
	case pattern[0] == '[':
		return matchClass(pattern[1:], c, fold)
	case pattern[0] == '\\' && len(pattern) > 1:
		pattern = pattern[1:]
	}
	return pattern[1:], lower(pattern[0], fold) == lower(c, fold)
}

// matchClass is matchByte for a class, which starts after its opening bracket.
func matchClass(class []byte, c byte, fold bool) (rest []byte, ok bool) {
	negated := len(class) > 0 && class[0] == '^'
	if negated {
		class = class[1:]
	}
	found := false
	for len(class) > 0 {
		switch {
		case class[0] == ']':
			return class[1:], found != negated
		case class[0] == '\\' && len(class) > 1:
			found = found || class[1] == c
			class = class[2:]
		case len(class) > 2 && class[1] == '-':
			found = found || inRange(c, class[0], class[2], fold)
			class = class[3:]
		default:
			found = found || lower(class[0], fold) == lower(c, fold)
			class = class[1:]
		}
	}
	return nil, found != negated
}

func inRange(c, from, to byte, fold bool) bool {
	if int8(from) > int8(to) {
		from, to = to, from
	}
	c, from, to = lower(c, fold), lower(from, fold), lower(to, fold)
	return int8(from) <= int8(c) && int8(c) <= int8(to)
}

// lower returns c, in lower case if fold is set.
func lower(c byte, fold bool) byte {
	if fold && 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
