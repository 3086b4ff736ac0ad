// Package study is rubric-study: a web server for one reader, between a page and
// the servers of a lab. The page only draws; all that it shows comes from them.
package study

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/rubricdb/rubric/internal/engine/remote"
	"github.com/rubricdb/rubric/internal/study/lab"
	"github.com/rubricdb/rubric/internal/study/lesson"
)

// Options are those of the command line.
type Options struct {
	Listen string
	// Connect is the address of the server for the console. Without it there is a scratch one.
	Connect, User, Password string
	TLS                     remote.TLSOptions // for Connect
}

// Run serves the page until the context ends, and prints where.
func Run(ctx context.Context, options Options, out io.Writer) error {
	lessons, err := lesson.All()
	if err != nil {
		return err
	}
	listener, err := listen(options.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	home, err := openHome(ctx, options)
	if err != nil {
		return err
	}
	d := &desk{lessons: lessons, home: home, connected: options.Connect}
	defer d.close()

	token := rand.Text()
	fmt.Fprintf(out, "Open http://%s/%s/\n", listener.Addr(), token)
	if options.Connect == "" {
		port, password := home.Access()
		fmt.Fprintf(out, "The scratch server also answers to: REDISCLI_AUTH=%s rubric-cli -p %d\n", password, port)
	}
	server := &http.Server{
		Handler: guard(token, d.routes()), ReadHeaderTimeout: 10 * time.Second,
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func openHome(ctx context.Context, options Options) (*lab.Lab, error) {
	if options.Connect != "" {
		secure, err := options.TLS.Config()
		if err != nil {
			return nil, err
		}
		return lab.Connect(ctx, options.Connect, options.User, options.Password, secure)
	}
	return lab.Start(ctx, lab.Spec{Name: "server"})
}
