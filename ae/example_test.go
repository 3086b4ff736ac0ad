package ae_test

import (
	"fmt"
	"log"
	"time"

	"github.com/rubricdb/rubric/ae"
)

func Example() {
	loop, err := ae.New()
	if err != nil {
		log.Fatal(err)
	}
	defer loop.Close()

	ticks := 0
	loop.CreateTimeEvent(time.Millisecond, func() time.Duration {
		ticks++
		fmt.Println("tick", ticks)
		if ticks < 3 {
			return time.Millisecond
		}
		// Work that would block goes to a goroutine, which posts its result back.
		go loop.Post(func() {
			fmt.Println("done")
			loop.Stop()
		})
		return ae.NoMore
	})
	if err := loop.Main(); err != nil {
		fmt.Println(err)
	}
	// Output:
	// tick 1
	// tick 2
	// tick 3
	// done
}
