package latency

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/admin/servercmd"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/feature/clientcmd"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

type server struct {
	*commandtest.Server
	monitor *Monitor
}

func newServer(t *testing.T) server {
	s := commandtest.New(t)
	clientcmd.Register(&s.Executor.Table, s.Clients)
	servercmd.Config{Log: logging.Discard()}.Register(&s.Executor.Table)
	m := New(s.Executor, s.Config, s.Clock)
	m.Register(&s.Executor.Table)
	s.Run("CONFIG SET latency-monitor-threshold 10")
	return server{s, m}
}

func (s server) work(event Event, millis ...time.Duration) {
	for _, ms := range millis {
		watch := s.monitor.Start(event)
		s.Clock.Advance(ms * time.Millisecond)
		watch.Stop()
	}
}

func TestASecondKeepsItsWorstSpike(t *testing.T) {
	s := newServer(t)
	s.work(AOFWrite, 9)
	s.Run("LATENCY LATEST => []")
	s.work(AOFWrite, 10, 30, 20)
	s.Clock.Advance(time.Second)
	s.work(AOFWrite, 10)
	s.Run(`
		LATENCY HISTORY aof-write => [[:1700000000 :30] [:1700000001 :10]]
		LATENCY LATEST => [[aof-write :1700000001 :10 :30]]
		LATENCY HISTORY other => []`)
}

func TestHistoryIsBoundedButTheWorstStays(t *testing.T) {
	s := newServer(t)
	s.work(ExpireCycle, 5000)
	s.work(ExpireCycle, slices.Repeat([]time.Duration{1000}, maxSpikes)...)
	if h := s.monitor.events[ExpireCycle]; len(h.spikes) != maxSpikes || h.spikes[0].millis != 1000 || h.worst != 5000 {
		t.Errorf("%d spikes from %v on, worst %d", len(h.spikes), h.spikes[0], h.worst)
	}
}

func TestNothingIsNotedWhileOffOrOutOfReach(t *testing.T) {
	s := newServer(t)
	for _, threshold := range []string{"0", "9223372036854775807", "18446744073710"} {
		s.Run("CONFIG SET latency-monitor-threshold " + threshold)
		s.work(AOFWrite, 100)
		s.Run("LATENCY LATEST => []")
	}
}

func TestCommandsAreToldApartByTheFastFlag(t *testing.T) {
	s := newServer(t)
	s.monitor.Called(&command.Call{Command: s.Executor.Find("ping")}, 11*time.Millisecond)
	s.monitor.Called(&command.Call{Command: s.Executor.Find("config|get")}, 12*time.Millisecond)
	s.Run(`
		LATENCY LATEST => [[command :1700000000 :12 :12] [fast-command :1700000000 :11 :11]]
		LATENCY RESET command nosuch command => :1
		LATENCY RESET => :1
		LATENCY GRAPH command => (error) ERR No samples available for event 'command'`)
}

func TestGraphScalesFromLowToHigh(t *testing.T) {
	s := newServer(t)
	s.work(AOFWrite, 1000, 12000, 5000)
	want := "aof-write - high 12000 ms, low 1000 ms (all time high 12000 ms)\n" + strings.Repeat("-", 80) + "\n" +
		" # \n | \n |o\n_||\n   \n150\n7ss\ns  \n"
	if got := string(s.monitor.events[AOFWrite].draw(AOFWrite, s.Clock.Now().Unix())); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestDoctorNamesTheSettingThatHelps(t *testing.T) {
	s := newServer(t)
	s.work(ExpireCycle, 1000, 3000)
	for _, want := range []string{"expire-cycle: spikes 2, average 2000 ms, worst ever 3000 ms", "lazyfree-lazy-expire"} {
		if report := s.Do("LATENCY DOCTOR"); !strings.Contains(report, want) {
			t.Errorf("%q is missing from %s", want, report)
		}
	}
}

func TestHistogramCoversTheCommandsThatWereCalled(t *testing.T) {
	s := newServer(t)
	s.Run(`
		PING
		PING
		LATENCY HISTOGRAM PING echo nosuch => [ping [calls :2 histogram_usec [:1 :2]]]
		LATENCY HISTOGRAM config => [config|set [calls :1 histogram_usec [:1 :1]]]`)
}

func TestStepsAreCumulative(t *testing.T) {
	var h command.Histogram
	h[0], h[1], h[len(h)-1] = 1, 2, 4
	if got, want := stepsOf(&h), []step{{1024, 3}, {1 << 30, 7}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
