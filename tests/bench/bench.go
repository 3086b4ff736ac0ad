package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A bench is the settings of a run.
type bench struct {
	rubric       string
	rivals       []rival
	rounds       int
	length, size float64
	serverCore   string
	clientCore   int
}

// A rival is a server that Rubric is compared with.
type rival struct{ name, program string }

// addRival takes the value of the flag -also.
func (b *bench) addRival(value string) error {
	name, program, _ := strings.Cut(value, "=")
	if name == "" || program == "" {
		return errors.New("want NAME=EXECUTABLE")
	}
	b.rivals = append(b.rivals, rival{name, program})
	return nil
}

// prepare checks the settings, moves this process to the client's core, where
// its children follow it, and prints what is being compared.
func (b *bench) prepare() error {
	if b.rounds < 1 || b.length <= 0 || b.size <= 0 {
		return errors.New("-rounds, -length and -size must be positive")
	}
	pin := exec.Command("taskset", "--all-tasks", "--cpu-list", "--pid", strconv.Itoa(b.clientCore), strconv.Itoa(os.Getpid()))
	if out, err := pin.CombinedOutput(); err != nil {
		return fmt.Errorf("moving to core %d: %w: %s", b.clientCore, err, out)
	}
	programs := []*string{&b.rubric}
	for i := range b.rivals {
		programs = append(programs, &b.rivals[i].program)
	}
	for _, program := range programs {
		version, err := exec.Command(*program, "--version").Output()
		if err != nil {
			return fmt.Errorf("%s --version: %w", *program, err)
		}
		fmt.Printf("- %s", version)
		// Servers run in a directory of their own.
		if filepath.Base(*program) != *program {
			*program, err = filepath.Abs(*program)
			if err != nil {
				return err
			}
		}
	}
	model, err := procField("/proc/cpuinfo", "model name")
	if err != nil {
		model = runtime.GOARCH // ARM kernels name no model
	}
	fmt.Printf("- %s, %d cores; the server on core %s, the load on core %d\n", model, runtime.NumCPU(), b.serverCore, b.clientCore)
	fmt.Printf("- A figure is the median of %d rounds, unless its table says otherwise. A ratio is Rubric's figure over that to its left.\n", b.rounds)
	return nil
}

func (b *bench) requests(n int) int { return max(1, int(float64(n)*b.length)) }

func (b *bench) keys(n int) int { return max(1, int(float64(n)*b.size)) }

func (b *bench) duration(d time.Duration) time.Duration { return time.Duration(float64(d) * b.length) }

// figures are what one turn measured, by name.
type figures map[string]float64

// addAs adds those of one of several runs, under a prefix.
func (f figures) addAs(prefix string, run figures) {
	for name, value := range run {
		f[prefix+name] = value
	}
}

// A result is the figures of every round.
type result struct {
	rubric []figures
	rivals [][]figures
}

// compare measures new servers, started with the given arguments, turn about.
// Who goes first changes with each round, so that a drift of the machine favours none.
func (b *bench) compare(measure func(s *server) (figures, error), args ...string) (result, error) {
	programs := []string{b.rubric}
	for _, rival := range b.rivals {
		programs = append(programs, rival.program)
	}
	turns := make([][]figures, len(programs))
	for round := range b.rounds {
		for i := range programs {
			who := (round + i) % len(programs)
			f, err := b.turn(programs[who], args, measure)
			if err != nil {
				return result{}, fmt.Errorf("%s: %w", programs[who], err)
			}
			turns[who] = append(turns[who], f)
		}
	}
	return result{turns[0], turns[1:]}, nil
}

func median(rounds []figures, name string) float64 {
	var values []float64
	for _, f := range rounds {
		values = append(values, f[name])
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
