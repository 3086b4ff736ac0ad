package replication

import (
	"fmt"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// A client that has sent Valkey's CLIENT CAPA redirect follows the master without a
// Sentinel or a cluster. A replica answers its reads and writes with -REDIRECT host:port.
// After READONLY only the writes are redirected.

// redirects reports whether a replica sends the client to its master for a command.
// The function involves says whether that command has any of some flags.
func (r *Replication) redirects(from *client.Client, involves func(command.Flags) bool) bool {
	if !from.Flags.Has(client.FollowsRedirect) || r.Config.Cluster.Enabled {
		return false
	}
	return involves(command.Write) || !from.Flags.Has(client.ReadOnly) && involves(command.ReadOnly)
}

func (r *Replication) redirection() error {
	return command.Redirection(fmt.Sprintf("REDIRECT %s:%d", r.cfg.Master.Host, r.cfg.Master.Port))
}

// redirectBlocked redirects such clients if they wait for keys. They keep their connections.
func (r *Replication) redirectBlocked() {
	r.Waiters.Redirect(func(from *client.Client, cmd *command.Command, _ []byte) error {
		if !r.redirects(from, cmd.Flags.Has) {
			return nil
		}
		return r.redirection()
	})
}
