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
func (l *Library) registerFunction(c lua.Call) {
	if l.deadline.IsZero() {
		raise(c, "ERR redis.register_function can only be called on FUNCTION LOAD command")
	}
	f := &Function{library: l, script: script{flags: declared, isFunction: true}}
	switch len(c.Args) {
	case 1:
		f.takeNamedArguments(c)
	case 2:
		f.name = stringArgument(c, "first argument", c.Arg(1))
		f.function = callbackArgument(c, "second argument", c.Arg(2))
	default:
		raise(c, "ERR wrong number of arguments to redis.register_function")
	}
	if !IsName(f.name) {
		raise(c, ErrBadName.Error())
	}
	// What is in the registry counts towards the memory limit.
	if !c.Registry().Field(f.name).IsNil() {
		raise(c, "ERR Function already exists in the library")
	}
	c.SetField(c.Registry(), f.name, f.function)
	if f.Description != nil {
		c.SetField(c.Registry(), f.name+" description", c.NewString(*f.Description))
	}
	l.Functions = append(l.Functions, f)
}

func (f *Function) takeNamedArguments(c lua.Call) {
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
			f.name, named = stringArgument(c, "function_name argument given", value), true
		case "description":
			f.Description = new(stringArgument(c, "description argument given", value))
		case "callback":
			f.function = callbackArgument(c, "callback argument given", value)
		case "flags":
			f.flags |= flagsArgument(c, value)
		default:
			raise(c, "ERR unknown argument given to redis.register_function")
		}
	}
	if !named {
		raise(c, "ERR redis.register_function must get a function name argument")
	}
	if f.function.IsNil() {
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

func flagsArgument(c lua.Call, v lua.Value) (all flags) {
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
