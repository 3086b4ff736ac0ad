package launch

import (
	"fmt"
	"os"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/server"
)

const checkOption = "--check-config"

// checkConfig finishes --check-config, after the settings themselves have loaded.
func checkConfig(cfg *config.Config, notes []string) error {
	if err := os.Chdir(cfg.Dir); err != nil { // the path of the ACL file starts there
		return err
	}
	if err := server.Check(cfg); err != nil {
		return err
	}
	for _, note := range notes {
		fmt.Println(note)
	}
	fmt.Println("The configuration is valid.")
	return nil
}
