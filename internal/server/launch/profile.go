package launch

import (
	"errors"
	"slices"

	"github.com/pkg/profile"
)

type stopper interface{ Stop() }

type noProfile struct{}

func (noProfile) Stop() {}

// cutProfileOption takes --profile, which is no setting, out of the arguments.
func cutProfileOption(args []string) (rest []string, start func(dir string) stopper, err error) {
	i := slices.Index(args, "--profile")
	if i < 0 {
		return args, func(string) stopper { return noProfile{} }, nil
	}
	kinds := map[string]func(*profile.Profile){
		"cpu": profile.CPUProfile, "mem": profile.MemProfile, "trace": profile.TraceProfile,
	}
	if i+1 == len(args) || kinds[args[i+1]] == nil {
		return nil, nil, errors.New("--profile takes cpu, mem or trace")
	}
	return slices.Concat(args[:i], args[i+2:]), func(dir string) stopper {
		return profile.Start(kinds[args[i+1]], profile.ProfilePath(dir), profile.NoShutdownHook)
	}, nil
}
