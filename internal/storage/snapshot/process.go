package snapshot

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// ChildFlag is the first argument of the executable when it is to be the child.
const ChildFlag = "--snapshot-child"

// outputFlag is the child's last argument if it is to write to outputDescriptor.
const outputFlag, outputDescriptor = "--to-pipe", 3

// A Spawner starts a child that does RunChild on the pipe. It takes the pipe
// over, and the Output of the spec.
type Spawner func(spec Spec, pipe *os.File) (Child, error)

// A Child is a running one.
type Child interface {
	Pid() int
	Kill()
	// Wait returns the result of RunChild, and passes on its call of caughtUp.
	Wait(caughtUp func()) error
}

type process struct {
	cmd    *exec.Cmd
	stdout io.Reader
	stderr strings.Builder
}

// SpawnProcess is the Spawner that starts this executable again. Its main
// function must hand what follows ChildFlag to ChildMain.
func SpawnProcess(spec Spec, pipe *os.File) (Child, error) {
	defer pipe.Close()
	if spec.Output != nil {
		defer spec.Output.Close()
	}
	path, err := executable()
	if err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(spec)
	if err != nil {
		return nil, err
	}
	p := &process{cmd: &exec.Cmd{
		Path: path, Args: []string{"rubric-server", ChildFlag, version.Rubric, spec.Path, string(encoded)},
		Stdin: pipe, SysProcAttr: childAttributes(),
	}}
	if spec.Output != nil {
		p.cmd.Args, p.cmd.ExtraFiles = append(p.cmd.Args, outputFlag), []*os.File{spec.Output}
	}
	p.cmd.Stderr = &p.stderr
	p.stdout, err = p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return p, p.cmd.Start()
}

func (p *process) Pid() int { return p.cmd.Process.Pid }

func (p *process) Kill() { _ = p.cmd.Process.Kill() }

func (p *process) Wait(caughtUp func()) error {
	n, _ := p.stdout.Read(make([]byte, 1))
	if n > 0 {
		caughtUp()
	}
	err := p.cmd.Wait()
	if said := strings.TrimSpace(p.stderr.String()); err != nil && said != "" {
		return errors.New(said)
	}
	return err
}

// ChildMain is the main function of the child.
func ChildMain(args []string) error {
	if len(args) < 3 || args[0] != version.Rubric {
		return fmt.Errorf("%s is for a server of version %s to use", ChildFlag, version.Rubric)
	}
	spec := Spec{Path: args[1]}
	if err := json.Unmarshal([]byte(args[2]), &spec); err != nil {
		return err
	}
	if slices.Contains(args[3:], outputFlag) {
		spec.Output = os.NewFile(outputDescriptor, "output")
	}
	return RunChild(vfs.OS{}, spec, os.Stdin, func() { fmt.Println() })
}
