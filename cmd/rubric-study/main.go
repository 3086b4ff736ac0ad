// Rubric-study serves a page that draws the structures of a real server as you
// type, with lessons that follow the book.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/study"
	"github.com/rubricdb/rubric/internal/study/lab"
)

const usage = `Usage: rubric-study [--listen ADDRESS] [--connect HOST:PORT [--user NAME]
                    [--tls [--cacert FILE] [--cert FILE --key FILE] [--sni NAME]]]

Starts a scratch server, and prints the address of a page that draws what is in
it. Ctrl-C stops the servers that it started and removes their files.

  --listen    The loopback address of the page. The default is 127.0.0.1:0, a free port.
  --connect   Give the console to this Rubric server, not to a scratch one. Its password
              is read from REDISCLI_AUTH. Lessons still run on scratch servers.
  --user      The ACL user for --connect.
  --tls       Use TLS for --connect. Each of the next four options implies it.
  --cacert    The authority that has signed the server's certificate. The default is
              the authorities that the system trusts.
  --cert      The client's certificate, if the server asks for one.
  --key       The key of that certificate.
  --sni       The name that the server's certificate must have. The default is HOST.
  --version   Print the version and the commit.
`

func main() {
	lab.ServeIfAsked()

	options := study.Options{Password: os.Getenv("REDISCLI_AUTH")}
	flags := flag.NewFlagSet("rubric-study", flag.ContinueOnError)
	flags.Usage = func() {}
	flags.StringVar(&options.Listen, "listen", "127.0.0.1:0", "")
	flags.StringVar(&options.Connect, "connect", "", "")
	flags.StringVar(&options.User, "user", "", "")
	flags.BoolVar(&options.TLS.Enabled, "tls", false, "")
	flags.StringVar(&options.TLS.CACert, "cacert", "", "")
	flags.StringVar(&options.TLS.Cert, "cert", "", "")
	flags.StringVar(&options.TLS.Key, "key", "", "")
	flags.StringVar(&options.TLS.ServerName, "sni", "", "")
	showVersion := flags.Bool("version", false, "")
	if err := flags.Parse(os.Args[1:]); errors.Is(err, flag.ErrHelp) {
		fmt.Print(usage)
		return
	} else if *showVersion {
		fmt.Println(version.Line("study"))
		return
	} else if err != nil || flags.NArg() > 0 || (options.User != "" || options.TLS.Wanted()) && options.Connect == "" {
		fmt.Fprint(os.Stderr, usage)
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	err := study.Run(ctx, options, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "rubric-study:", err)
		os.Exit(1)
	}
}
