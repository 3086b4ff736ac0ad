package cli

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/cli/format"
	"github.com/rubricdb/rubric/internal/engine/remote"
)

// options are the command line. The usage text says what each one means.
type options struct {
	mode         string   // the option that chose it, such as "--scan"; empty to run commands
	modeArgument string   // the file of --eval or --rdb, or the subcommand of --cluster
	words        []string // what is not an option

	host, port, socket string
	server             remote.Options
	tls                remote.TLSOptions
	resp2              bool

	user, password                          string
	hasPassword, askPassword, noAuthWarning bool

	repeat               int
	interval             time.Duration
	lastFromStdin        bool
	stdinTag             string
	quotedInput          bool
	followRedirects      bool
	exitOnError          bool
	format               format.Format
	showPushes           bool
	pattern              string
	count, memorySamples int
	pipeTimeout          time.Duration

	clusterReplicas int
	clusterYes      bool
}

// parseOptions does not use package flag, which would take "-3" and "--3" for the same,
// and cannot go on after the addresses of --cluster.
func parseOptions(args []string, toTerminal bool) (options, error) {
	o := options{
		host: "127.0.0.1", port: "6379", repeat: 1, count: 10, memorySamples: -1, pipeTimeout: 30 * time.Second,
		format: format.Format{Style: format.Raw, Between: "\n", After: "\n"}, showPushes: toTerminal,
	}
	if toTerminal {
		o.format.Style = format.Standard
	}
	for len(args) > 0 {
		name := args[0]
		args = args[1:]
		if !strings.HasPrefix(name, "-") {
			o.words = append(o.words, name)
			if o.mode == "--cluster" {
				continue
			}
			o.words = append(o.words, args...)
			break
		}
		if name == "-h" && len(args) == 0 {
			name = "--help"
		}
		if o.setSwitch(name) {
			continue
		}
		set := o.setter(name)
		if set == nil || len(args) == 0 {
			return o, fmt.Errorf("Unrecognized option or bad number of args for: '%s'", name)
		}
		if err := set(args[0]); err != nil {
			return o, err
		}
		args = args[1:]
	}
	err := o.check()
	return o, err
}

// setSwitch reports whether the name is that of an option without a value.
func (o *options) setSwitch(name string) bool {
	switches := map[string]*bool{
		"-2": &o.resp2, "-3": &o.server.RESP3, "-x": &o.lastFromStdin, "-c": &o.followRedirects, "-e": &o.exitOnError,
		"--askpass": &o.askPassword, "--no-auth-warning": &o.noAuthWarning, "--quoted-input": &o.quotedInput,
		"--tls": &o.tls.Enabled, "--insecure": &o.tls.Insecure, "--cluster-yes": &o.clusterYes,
	}
	styles := map[string]format.Style{
		"--no-raw": format.Standard, "--raw": format.Raw, "--csv": format.CSV,
		"--json": format.JSON, "--quoted-json": format.QuotedJSON,
	}
	if on, ok := switches[name]; ok {
		*on = true
		return true
	}
	if style, ok := styles[name]; ok {
		o.format.Style = style
		return true
	}
	switch name {
	case "--help", "--version", "--scan", "--bigkeys", "--memkeys", "--latency", "--stat", "--pipe":
		o.mode = name
	case "-v":
		o.mode = "--version"
	default:
		return false
	}
	return true
}

// setter returns the function that takes the value of an option, or nil if there is no such option.
func (o *options) setter(name string) func(value string) error {
	texts := map[string]*string{
		"-h": &o.host, "-p": &o.port, "-s": &o.socket, "--user": &o.user, "--name": &o.server.Name,
		"-X": &o.stdinTag, "-d": &o.format.Between, "-D": &o.format.After, "--pattern": &o.pattern,
		"--cacert": &o.tls.CACert, "--cacertdir": &o.tls.CACertDir, "--cert": &o.tls.Cert, "--key": &o.tls.Key,
		"--sni": &o.tls.ServerName,
	}
	numbers := map[string]*int{
		"-n": &o.server.DB, "-r": &o.repeat, "--count": &o.count, "--cluster-replicas": &o.clusterReplicas,
	}
	durations := map[string]*time.Duration{"-t": &o.server.ConnectTimeout, "-i": &o.interval, "--pipe-timeout": &o.pipeTimeout}
	switch {
	case texts[name] != nil:
		return func(value string) error { *texts[name] = value; return nil }
	case numbers[name] != nil:
		return func(value string) error { return parseNumber(numbers[name], name, value) }
	case durations[name] != nil:
		return func(value string) error { return parseSeconds(durations[name], name, value) }
	case name == "--memkeys-samples":
		return func(value string) error { o.mode = "--memkeys"; return parseNumber(&o.memorySamples, name, value) }
	case name == "--eval" || name == "--rdb" || name == "--cluster":
		return func(value string) error { o.mode, o.modeArgument = name, value; return nil }
	case name == "-a" || name == "--pass":
		return func(value string) error { o.password, o.hasPassword = value, true; return nil }
	case name == "--show-pushes":
		return func(value string) error { o.showPushes = strings.HasPrefix(strings.ToLower(value), "y"); return nil }
	case name == "-u":
		return o.setURI
	}
	return nil
}

func parseNumber(n *int, name, value string) (err error) {
	*n, err = strconv.Atoi(value)
	if err != nil {
		return fmt.Errorf("%s needs a whole number, not '%s'.", name, value)
	}
	return nil
}

func parseSeconds(d *time.Duration, name, value string) error {
	seconds, err := strconv.ParseFloat(value, 64)
	if valid := err == nil && seconds >= 0 && seconds <= math.MaxInt32; !valid {
		return fmt.Errorf("%s needs a number of seconds, not '%s'.", name, value)
	}
	*d = time.Duration(seconds * float64(time.Second))
	return nil
}

// setURI takes redis://[[user:]password@]host[:port][/db].
func (o *options) setURI(text string) error {
	uri, err := url.Parse(text)
	if err != nil {
		return errors.New("Invalid URI") // the error would show the password
	}
	switch uri.Scheme {
	case "rediss", "valkeys":
		o.tls.Enabled = true
	case "redis", "valkey":
	default:
		return errors.New("Invalid URI scheme")
	}
	if password, afterUser := uri.User.Password(); afterUser {
		o.user, o.password, o.hasPassword = uri.User.Username(), password, true
	} else if uri.User != nil {
		o.password, o.hasPassword = uri.User.Username(), true
	}
	if uri.Hostname() != "" {
		o.host = uri.Hostname()
	}
	if uri.Port() != "" {
		o.port = uri.Port()
	}
	if db := strings.Trim(uri.Path, "/"); db != "" {
		return parseNumber(&o.server.DB, "The database in the URI", db)
	}
	return nil
}

// check looks at the options together.
func (o *options) check() error {
	_, badPort := strconv.ParseUint(o.port, 10, 16)
	switch {
	case badPort != nil:
		return errors.New("Invalid server port.")
	case o.resp2 && o.server.RESP3:
		return errors.New("Options -2 and -3 are mutually exclusive.")
	case o.lastFromStdin && o.stdinTag != "":
		return errors.New("Options -x and -X are mutually exclusive.")
	case o.followRedirects && o.socket != "":
		return errors.New("Options -c and -s are mutually exclusive.")
	}
	if isJSON := o.format.Style == format.JSON || o.format.Style == format.QuotedJSON; isJSON && !o.resp2 {
		o.server.RESP3 = true // only RESP3 tells a map from an array
	}
	return nil
}

func (o *options) address() (network, address string) {
	if o.socket != "" {
		return "unix", o.socket
	}
	return "tcp", net.JoinHostPort(o.host, o.port)
}
