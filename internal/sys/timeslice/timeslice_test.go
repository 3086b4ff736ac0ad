package timeslice

import (
	"slices"
	"testing"

	"github.com/rubricdb/rubric/ae"
)

func TestAChoreTakesOneStepATurnAndCanStartAgain(t *testing.T) {
	loop, err := ae.New()
	if err != nil {
		t.Fatal(err)
	}
	defer loop.Close()
	var turn int
	var stepped []int
	c := New(loop, 0, func() bool {
		stepped = append(stepped, turn)
		return len(stepped)%3 != 0
	})
	loop.SetBeforeSleep(func() {
		switch turn++; turn {
		case 1, 2, 6:
			c.Start()
		case 10:
			loop.Stop()
		}
		loop.Post(func() {}) // keeps the loop awake
	})
	if err := loop.Main(); err != nil || !slices.Equal(stepped, []int{1, 2, 3, 6, 7, 8}) {
		t.Errorf("steps in turns %v: %v", stepped, err)
	}
}
