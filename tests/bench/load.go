package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"time"
)

// The figures of a run of redis-benchmark.
const (
	perSecond    = "Requests per second"
	perCPUSecond = "Requests per second of server CPU"
	p99          = "p99 latency, ms"
	// Near 100, the load generator and not the server limits the requests per second.
	clientBusy = "Use of redis-benchmark's own core, %"
)

// load runs one test of redis-benchmark, which stops at any error reply.
func (s *server) load(requests int, args ...string) (figures, error) {
	cmd := exec.Command("redis-benchmark", append([]string{
		"-h", "127.0.0.1", "-p", s.port.String(), "--csv", "-n", strconv.Itoa(requests),
	}, args...)...)
	var report, complaints bytes.Buffer
	cmd.Stdout, cmd.Stderr = &report, &complaints

	start := time.Now()
	before, after, err := s.usageAround(cmd.Run)
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd, err, &complaints)
	}
	busy := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	f := figures{
		perCPUSecond: float64(requests) / (after.cpu - before.cpu).Seconds(),
		clientBusy:   100 * busy.Seconds() / time.Since(start).Seconds(),
	}

	rows, err := csv.NewReader(bytes.NewReader(report.Bytes())).ReadAll()
	if err != nil || len(rows) != 2 {
		return nil, fmt.Errorf("%s printed %q", cmd, &report)
	}
	for figure, column := range map[string]string{perSecond: "rps", p99: "p99_latency_ms"} {
		i := slices.Index(rows[0], column)
		if i < 0 {
			return nil, fmt.Errorf("%s printed no %s", cmd, column)
		}
		f[figure], err = strconv.ParseFloat(rows[1][i], 64)
		if err != nil {
			return nil, err
		}
	}
	return f, nil
}
