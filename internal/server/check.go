package server

import (
	"errors"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

// Check returns the error with which New would refuse the settings, the users or a
// Sentinel's lines. It leaves out the steps of start-up that open a port or write a
// file, so it is safe beside a server that is running on the same settings.
func Check(cfg *config.Config) error {
	s, err := allocate(cfg, logging.Discard(), OS())
	if err != nil {
		return err
	}
	err = takeSteps([]step{s.createEngine, s.addFeatures, s.initSentinel, s.renameCommands, s.initTLS, s.loadUsers})
	return errors.Join(err, s.Close())
}
