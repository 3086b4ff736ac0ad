package config

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/base/number"
)

// A Share is a number of bytes, or else a percentage of some whole.
type Share struct{ Bytes, Percent int }

// Of returns the share in bytes.
func (s Share) Of(whole int) int {
	if s.Percent == 0 {
		return s.Bytes
	}
	return whole/100*s.Percent + whole%100*s.Percent/100
}

func (s Share) String() string {
	if s.Percent == 0 {
		return strconv.Itoa(s.Bytes)
	}
	return strconv.Itoa(s.Percent) + "%"
}

func share(p *Share) value {
	return scalar(p, func(word string) (Share, error) {
		if n, ok := parseSize(word); ok {
			return Share{Bytes: int(min(n, math.MaxInt))}, nil
		}
		digits, isPercent := strings.CutSuffix(word, "%")
		n, ok := number.ParseInt([]byte(digits))
		switch {
		case !isPercent || !ok || n < 0:
			return Share{}, errors.New("argument must be a memory or percent value")
		case n > 100:
			return Share{}, errors.New("percentage argument must be less or equal to 100")
		}
		return Share{Percent: int(n)}, nil
	}, Share.String)
}
