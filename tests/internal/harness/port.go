package harness

import "github.com/rubricdb/rubric/internal/sys/freeport"

// A Port is a TCP port on 127.0.0.1 set aside for one server.
type Port = freeport.Port

// ReservePort finds a free port and holds it until Close.
func ReservePort() (*Port, error) { return freeport.Reserve() }
