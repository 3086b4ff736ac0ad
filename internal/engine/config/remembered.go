package config

// The values of the settings that have no effect. They have no field in Config, but they
// are checked as Redis checks them, and CONFIG GET returns them.

func anyBoolean() value           { return boolean(new(bool)) }
func anyText() value              { return text(new(string)) }
func anyInteger(lo, hi int) value { return integer(new(int), lo, hi) }
func anySize(lo int) value        { return size(new(int), lo, max64) }
func anyOf(names ...string) value { return enum(new(int), names...) }

func checkedWords(parse func([]string) ([]string, error)) value {
	return list(new([]string), parse, joinWords)
}

func oomScores() value {
	return checkedWords(func(words []string) ([]string, error) {
		if len(words) != 3 {
			return nil, errArity
		}
		for _, word := range words {
			if _, err := parseInteger(word, -2000, 2000); err != nil {
				return nil, sentence("Invalid oom-score-adj-values, elements must be between -2000 and 2000.")
			}
		}
		return words, nil
	})
}

// modules collects the paths of the loadmodule lines. It drops their arguments, which
// may hold a password.
func modules() value {
	paths := new([]string)
	return list(paths, func(words []string) ([]string, error) {
		if len(words) == 0 {
			return nil, errArity
		}
		return append(*paths, words[0]), nil
	}, joinWords)
}
