package acl

// The words in which a request is refused. Redis changed them all after 7.0.

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// noDatabase is Valkey's text, in both dialects.
const noDatabase = "No permissions to access database"

// refusal returns the error for a request that a user may not run.
func (us *Users) refusal(u *user, why reason, cmd *command.Command, when command.CheckContext) error {
	if when == command.AtExec {
		return resp.Error("NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. " +
			"This command is no longer allowed for the following reason: no permission" + [...]string{
			badDatabase: "",
			badCommand:  " to execute the command or subcommand",
			badKey:      " to touch the specified keys",
			badChannel:  " to access one of the channels used as arguments",
		}[why])
	}
	if why != badDatabase && !us.Config.Dialect.ACLErrorsNameTheUser {
		return refusalOfRedis7(why, cmd, when)
	}
	text := [...]string{
		badDatabase: noDatabase,
		badCommand:  "User " + u.name + " has no permissions to run the '" + cmd.Name + "' command",
		badKey:      "No permissions to access a key",
		badChannel:  "No permissions to access a channel",
	}[why]
	if when == command.InScript {
		return resp.Error("ERR ACL failure in script: " + text)
	}
	return resp.Error("NOPERM " + text)
}

func refusalOfRedis7(why reason, cmd *command.Command, when command.CheckContext) error {
	if when == command.InScript {
		return resp.Error("ERR The user executing the script can't " + [...]string{
			badCommand: "run this command or subcommand",
			badKey:     "access at least one of the keys mentioned in the command arguments",
			badChannel: "publish to the channel mentioned in the command",
		}[why])
	}
	return resp.Error("NOPERM this user has no permissions to " + [...]string{
		badCommand: "run the '" + cmd.Name + "' command",
		badKey:     "access one of the keys used as arguments",
		badChannel: "access one of the channels used as arguments",
	}[why])
}

// explain is the reply of ACL DRYRUN for a request that would be refused.
func (us *Users) explain(u *user, v verdict, r command.Request) string {
	who, object := "This user", quote(v.object(r))
	if v.reason == badDatabase || us.Config.Dialect.ACLErrorsNameTheUser {
		who = "User " + u.name
	}
	switch v.reason {
	case badDatabase:
		return who + " has no permissions to access database " + quote(r.Args[v.index])
	case badCommand:
		return who + " has no permissions to run the '" + object + "' command"
	default:
		return who + " has no permissions to access the '" + object + "' " + v.reason.String()
	}
}
