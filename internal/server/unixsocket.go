package server

import (
	"os"
	"os/user"
	"strconv"
)

// listenUnix opens the Unix socket with its mode and its group.
func (s *Server) listenUnix() error {
	path, perm := s.cfg.UnixSocket, s.cfg.UnixSocketPerm
	if s.cfg.UnixSocketGroup == "" {
		return s.serveUnix(perm)
	}
	group, err := user.LookupGroup(s.cfg.UnixSocketGroup)
	if err != nil {
		return err
	}
	gid, err := strconv.Atoi(group.Gid)
	if err != nil {
		return err
	}
	// Until the socket has its group, the group's rights would go to the wrong one.
	const ownerOnly = 0o700
	if err := s.serveUnix(perm & ownerOnly); err != nil {
		return err
	}
	if err := os.Chown(path, -1, gid); err != nil || perm == 0 {
		return err
	}
	return os.Chmod(path, perm)
}

func (s *Server) serveUnix(perm os.FileMode) (err error) {
	s.unixListener, err = s.network.ListenUnix(s.cfg.UnixSocket, perm, s.cfg.TCPBacklog)
	if err != nil {
		return err
	}
	return s.clients.Serve(s.unixListener)
}
