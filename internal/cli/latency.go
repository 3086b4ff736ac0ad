package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"os/signal"
	"time"

	"github.com/rubricdb/rubric/internal/cli/format"
)

const pingEvery = 10 * time.Millisecond

// latency times PING. For people it rewrites one line until Ctrl-C. For a script it
// prints one line, after a second or the time given with -i.
func (c *client) latency(ctx context.Context) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	live, end := c.format.Style == format.Standard, time.Now().Add(cmp.Or(c.interval, time.Second))
	layout := map[format.Style]string{
		format.Standard:   "\x1b[0G\x1b[2Kmin: %d, max: %d, avg: %.2f (%d samples)",
		format.Raw:        "%d %d %.2f %d",
		format.CSV:        "%d,%d,%.2f,%d",
		format.JSON:       `{"min": %d, "max": %d, "avg": %.2f, "count": %d}`,
		format.QuotedJSON: `{"min": %d, "max": %d, "avg": %.2f, "count": %d}`,
	}[c.format.Style]

	least, most, sum := time.Duration(math.MaxInt64), time.Duration(0), time.Duration(0)
	line := ""
	for count := 1; line == "" || live || time.Now().Before(end); count++ {
		start := time.Now()
		_, err := c.conn.Do(ctx, "PING")
		if ctx.Err() != nil {
			break
		}
		if err != nil {
			return lost(err)
		}
		took := time.Since(start)
		least, most, sum = min(least, took), max(most, took), sum+took
		line = fmt.Sprintf(layout, least.Milliseconds(), most.Milliseconds(), 1000*sum.Seconds()/float64(count), count)
		if live {
			fmt.Fprint(c.stdout, line)
		}
		sleep(ctx, pingEvery)
	}
	return c.print([]byte(line + "\n"))
}
