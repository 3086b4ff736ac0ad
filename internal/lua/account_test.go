package lua_test

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/lua"
	"github.com/rubricdb/rubric/internal/lua/stdlib"
)

func mustRun(t *testing.T, s *lua.State, f lua.Value, args ...lua.Value) lua.Value {
	t.Helper()
	result, err := s.Run(f, args...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// A census counts as steps, so the calls of the interrupt hook measure the work.
func TestCountingMemoryDoesNotVisitTheValues(t *testing.T) {
	work := func(counts int) (interrupts int) {
		s := stdlib.NewState(lua.Options{Interrupt: func() error { interrupts++; return nil }})
		mustRun(t, s, compile(t, s, `local t = {} for i = 1, 2e4 do t[i] = {i} end
			for i = 1, ... do collectgarbage('count') gcinfo() end`), lua.Int(counts))
		return interrupts
	}
	if once, often := work(1), work(800); often > once+2 {
		t.Errorf("%d interrupts with one count, %d with 800", once, often)
	}
}

func TestCountRisesWithValuesAndFallsAfterACollection(t *testing.T) {
	s := stdlib.NewState(lua.Options{})
	mustRun(t, s, compile(t, s, `
		local before = collectgarbage('count')
		local text = string.rep('x', 2^20)
		assert(collectgarbage('count') >= before + 1024, 'the string is not counted')
		text = nil
		collectgarbage()
		assert(collectgarbage('count') < before + 100, 'the string is still counted')
		for i = 1, 1000 do text = string.rep('x', 2^14) .. i end
		assert(collectgarbage('count') < before + 200, 'garbage piles up')`))
}

func TestEachAccountHasItsOwnLimit(t *testing.T) {
	s := stdlib.NewState(lua.Options{MaxMemory: 1 << 20})
	var accounts [3]lua.Account
	for i := range accounts {
		a := &accounts[i]
		s.Within(a, func() {
			grow := mustRun(t, s, compile(t, s, `local kept = {} return function() kept[#kept+1] = string.rep('x', 1e5) end`))
			a.Roots = append(a.Roots, grow)
			for range 8 {
				mustRun(t, s, grow)
			}
			if size := s.EstimatedMemory(); size < 8e5 || size > 2e6 {
				t.Errorf("account %d holds %d bytes", i, size)
			}
		})
	}
	s.Within(&accounts[0], func() {
		for range 8 {
			if _, err := s.Run(accounts[0].Roots[0]); err != nil && strings.Contains(err.Error(), "not enough memory") {
				return
			}
		}
		t.Error("the account has grown past its limit")
	})
}
