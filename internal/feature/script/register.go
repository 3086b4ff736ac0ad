package script

import (
	"strings"

	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/lua"
)

// ErrBadName is the error for the name of a library, and as in Redis also for that of a function.
const ErrBadName = resp.Error("ERR Library names can only contain letters, numbers, or underscores(_) " +
	"and must be at least one character long")

// IsName reports whether a library or a function may have that name.
func IsName(name string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
	return name != "" && strings.Trim(name, allowed) == ""
}

// registerFunction takes a name and a callback, or a table of named arguments.
func (ls *libraries) registerFunction(c lua.Call) {
	l := ls.loading
	if l == nil {
		raise(c, "ERR redis.register_function can only be called on FUNCTION LOAD command")
	}
	f := registration{Declaration: Declaration{Flags: declared}}
	switch len(c.Args) {
	case 1:
		f.takeNamedArguments(c)
	case 2:
		f.Name = stringArgument(c, "first argument", c.Arg(1))
		f.callback = callbackArgument(c, "second argument", c.Arg(2))
	default:
		raise(c, "ERR wrong number of arguments to redis.register_function")
	}
	if !IsName(f.Name) {
		raise(c, ErrBadName.Error())
	}
	if l.names[f.Name] {
		raise(c, "ERR Function already exists in the library")
	}
	// The texts are roots too, so that they count towards the memory limit.
	l.account.Roots = append(l.account.Roots, f.callback, c.NewString(f.Name))
	if f.Description != nil {
		l.account.Roots = append(l.account.Roots, c.NewString(*f.Description))
	}
	l.names[f.Name] = true
	l.declarations = append(l.declarations, f.Declaration)
	l.functions = append(l.functions, script{name: f.Name, function: f.callback, flags: f.Flags, isFunction: true})
	l.stateful = l.stateful || lua.HasUpvalues(f.callback)
}

// A registration is the arguments of redis.register_function.
type registration struct {
	Declaration
	callback lua.Value
}

func (f *registration) takeNamedArguments(c lua.Call) {
	arguments := c.Arg(1).Table()
	if arguments == nil {
		raise(c, "ERR calling redis.register_function with a single argument is only applicable to Lua table "+
			"(representing named arguments).")
	}
	named := false
	for key, value := range c.All(arguments) {
		name, ok := key.ToString()
		if !ok {
			raise(c, "ERR named argument key given to redis.register_function is not a string")
		}
		switch strings.ToLower(lua.Message(name)) {
		case "function_name":
			f.Name, named = stringArgument(c, "function_name argument given", value), true
		case "description":
			f.Description = new(stringArgument(c, "description argument given", value))
		case "callback":
			f.callback = callbackArgument(c, "callback argument given", value)
		case "flags":
			f.Flags |= flagsArgument(c, value)
		default:
			raise(c, "ERR unknown argument given to redis.register_function")
		}
	}
	if !named {
		raise(c, "ERR redis.register_function must get a function name argument")
	}
	if f.callback.IsNil() {
		raise(c, "ERR redis.register_function must get a callback argument")
	}
}

func stringArgument(c lua.Call, which string, v lua.Value) string {
	text, ok := v.ToString()
	if !ok {
		raise(c, "ERR "+which+" to redis.register_function must be a string")
	}
	return text
}

func callbackArgument(c lua.Call, which string, v lua.Value) lua.Value {
	if v.Kind() != lua.KindFunction {
		raise(c, "ERR "+which+" to redis.register_function must be a function")
	}
	return v
}

func flagsArgument(c lua.Call, v lua.Value) (all Flags) {
	list := v.Table()
	if list == nil {
		raise(c, "ERR flags argument to redis.register_function must be a table representing function flags")
	}
	for i := 1; !list.At(i).IsNil(); i++ {
		flag := flagNamed(strings.ToLower(lua.Message(list.At(i).Text())))
		if flag == 0 {
			raise(c, "ERR unknown flag given")
		}
		all |= flag
	}
	return all
}
