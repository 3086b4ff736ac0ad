package clock

import (
	"testing"
	"time"
)

func TestAClockMovesOnlyWhenItIsRead(t *testing.T) {
	c := New()
	start := c.Now()
	for c.Peek().Sub(start) < 2*time.Millisecond {
		if !c.Now().Equal(start) || c.UnixMilli() != start.UnixMilli() {
			t.Fatal("it moved by itself")
		}
	}
	took := c.Tick() + c.Tick()
	if took < 2*time.Millisecond || c.Now().Sub(start) != took || c.UnixMilli() != start.Add(took).UnixMilli() {
		t.Errorf("ticks of %v led from %v to %v, or %d", took, start, c.Now(), c.UnixMilli())
	}
}

func TestAStoppedClockMovesOnlyWhenItIsAdvanced(t *testing.T) {
	c := Stopped(time.UnixMilli(5000))
	c.Advance(time.Second)
	c.Sync()
	if c.Tick() != 0 || c.UnixMilli() != 6000 || c.Peek().UnixMilli() != 6000 {
		t.Errorf("it stands at %v", c.Now())
	}
}
