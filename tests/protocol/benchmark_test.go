package protocol

import (
	"context"
	"os/exec"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestRedisBenchmarkRunsAllDefaultTests(t *testing.T) {
	t.Parallel()
	tool := harness.Tool(t, "redis-benchmark")
	defaults := strings.Fields(`PING_INLINE PING_MBULK SET GET INCR LPUSH RPUSH LPOP RPOP SADD HSET SPOP
		ZADD ZPOPMIN LRANGE_100 LRANGE_300 LRANGE_500 LRANGE_600 MSET`)

	for name, options := range map[string]string{"plain": "", "pipelined": "-P 16 -r 1000", "resp3": "-3"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := harness.Rubric(t)
			ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
			defer cancel()
			cmd := exec.CommandContext(ctx, tool, strings.Fields("-h 127.0.0.1 -p "+s.Port.String()+" -n 800 --csv "+options)...)
			var complaints strings.Builder
			cmd.Stderr = &complaints
			report, err := cmd.Output()
			if err != nil || complaints.Len() > 0 {
				t.Fatalf("%s: %v\n%s", cmd, err, &complaints)
			}
			for _, test := range defaults {
				if !strings.Contains(string(report), "\n\""+test) {
					t.Errorf("no result for %s in\n%s", test, report)
				}
			}
			if errors := s.Client().InfoInt("total_error_replies"); errors != 0 {
				t.Errorf("%d error replies", errors)
			}
		})
	}
}
