package sentinel

// Each setting is declared once, for the config file and the commands alike.

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
)

// maxText keeps a line of the file short enough to be read again, however it is quoted.
const maxText = 2048

// A setting ties a name to a variable. Set changes nothing if it fails.
type setting struct {
	name string
	get  func() string
	set  func(string) error
}

type settings []setting

// find takes a name in any case, and Valkey's "primary-" for "master-".
func (all settings) find(name string) *setting {
	if rest, ok := strings.CutPrefix(strings.ToLower(name), "primary-"); ok {
		name = "master-" + rest
	}
	if i := slices.IndexFunc(all, func(s setting) bool { return strings.EqualFold(s.name, name) }); i >= 0 {
		return &all[i]
	}
	return nil
}

const (
	authPass           = "auth-pass"
	notificationScript = "notification-script"
	reconfigScript     = "client-reconfig-script"
	renameCommand      = "rename-command"
)

// masterSettings are the options of SENTINEL SET that have their own line in the
// config file.
func masterSettings(c *core.Settings) settings {
	return settings{
		period("down-after-milliseconds", &c.DownAfter),
		period("failover-timeout", &c.FailoverTimeout),
		integer("parallel-syncs", &c.ParallelSyncs, 1, math.MaxInt32),
		integer("master-reboot-down-after-period", &c.RebootDownAfter, 0, core.MaxPeriod),
		text("auth-user", &c.User, nil),
		text(authPass, &c.Password, nil),
		text(notificationScript, &c.NotificationScript, executable("Notification")),
		text(reconfigScript, &c.ReconfigScript, executable("Client reconfiguration")),
	}
}

func quorum(c *core.Settings) setting { return integer("quorum", &c.Quorum, 1, math.MaxInt32) }

// options are the settings of SENTINEL CONFIG.
func options(o *core.Options) settings {
	return settings{
		boolean("resolve-hostnames", &o.ResolveHostnames, true),
		boolean("announce-hostnames", &o.AnnounceHostnames, true),
		text("announce-ip", &o.AnnounceIP, checkWord),
		integer("announce-port", &o.AnnouncePort, 0, math.MaxUint16),
		text("sentinel-user", &o.User, nil),
		text("sentinel-pass", &o.Password, nil),
	}
}

// fileOptions are the options plus deny-scripts-reconfig. Only the config file
// can set that one, because it protects against clients.
func fileOptions(o *core.Options) settings {
	return append(options(o), boolean("deny-scripts-reconfig", &o.AllowScriptsReconfig, false))
}

// periods are the settings of SENTINEL DEBUG.
func periods(t *core.Timing) settings {
	return settings{
		period("info-period", &t.Info),
		period("ping-period", &t.Ping),
		period("ask-period", &t.Ask),
		period("publish-period", &t.Publish),
		period("default-down-after", &t.DefaultDownAfter),
		period("default-failover-timeout", &t.DefaultFailoverTimeout),
		period("tilt-trigger", &t.TiltTrigger),
		period("tilt-period", &t.TiltPeriod),
		period("slave-reconf-timeout", &t.ReconfTimeout),
		period("min-link-reconnect-period", &t.MinLinkAge),
		period("election-timeout", &t.ElectionTimeout),
		period("script-max-runtime", &t.ScriptMaxRuntime),
		period("script-retry-delay", &t.ScriptRetryDelay),
	}
}

func period(name string, p *core.Millis) setting { return integer(name, p, 1, core.MaxPeriod) }

func integer[N ~int | ~int64](name string, p *N, low, high N) setting {
	return setting{name, func() string { return itoa(*p) }, func(word string) error {
		n, ok := number.ParseInt([]byte(word))
		if !ok || n < int64(low) || n > int64(high) {
			return fmt.Errorf("%s must be an integer from %d to %d", name, low, high)
		}
		*p = N(n)
		return nil
	}}
}

func itoa[N ~int | ~int64](n N) string { return strconv.FormatInt(int64(n), 10) }

// boolean returns a yes/no setting. yes is the value that the variable has when
// the setting is "yes".
func boolean(name string, p *bool, yes bool) setting {
	get := func() string {
		if *p == yes {
			return "yes"
		}
		return "no"
	}
	return setting{name, get, func(word string) error {
		if !strings.EqualFold(word, "yes") && !strings.EqualFold(word, "no") {
			return fmt.Errorf("%s must be yes or no", name)
		}
		*p = strings.EqualFold(word, "yes") == yes
		return nil
	}}
}

// text returns a string setting. The empty string is always accepted, and turns
// the setting off.
func text(name string, p *string, check func(string) error) setting {
	return setting{name, func() string { return *p }, func(word string) error {
		if len(word) > maxText {
			return fmt.Errorf("%s is longer than %d bytes", name, maxText)
		}
		if check != nil && word != "" {
			if err := check(word); err != nil {
				return err
			}
		}
		*p = word
		return nil
	}}
}

func executable(kind string) func(string) error {
	return func(path string) error {
		if unix.Access(path, unix.X_OK) != nil {
			return errors.New(kind + " script seems non existing or non executable")
		}
		return nil
	}
}

func checkWord(name string) error {
	if !core.IsWord(name) {
		return fmt.Errorf("%.80q cannot be a name: it is empty or too long, starts with '#', or has a blank, comma or quote", name)
	}
	return nil
}
