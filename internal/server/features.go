package server

import (
	"github.com/rubricdb/rubric/internal/admin"
	"github.com/rubricdb/rubric/internal/connection"
	"github.com/rubricdb/rubric/internal/datatype"
)

// features are the parts that the server has to call after start-up.
type features struct{}

// addFeatures has each feature register its commands, INFO fields and settings.
// Each is given the parts that it needs, and never the whole server.
func (s *Server) addFeatures() {
	table := &s.executor.Table
	datatype.Register(table)
	connection.Register(table, s.clients)
	admin.RegisterCommand(table)
	admin.Server{Info: &s.info, Clock: s.clock, Shutdown: s.prepareForShutdown}.Register(table)
}
