// Package syntax parses Lua 5.1 into a tree whose names are already resolved.
// It refuses what the Lua inside Redis 7.0 refuses, in the same words.
package syntax

// An Expr is an expression. A node that can fail at run time has the Line on
// which Lua would report that.
type Expr interface{ isExpr() }

// A Stmt is a statement.
type Stmt interface{ isStmt() }

type expr struct{}

func (expr) isExpr() {}

type stmt struct{}

func (stmt) isStmt() {}

// An Op is an operator.
type Op uint8

// The operators. Those up to Pow are arithmetic.
const (
	Add Op = iota
	Sub
	Mul
	Div
	Mod
	Pow
	Concat
	Eq
	Ne
	Lt
	Le
	Gt
	Ge
	And
	Or
	Not
	Neg
	Len
)

// Nil is the constant nil.
type Nil struct{ expr }

// Bool is true or false.
type Bool struct {
	expr
	Value bool
}

// Number is a numeral, or arithmetic on numerals.
type Number struct {
	expr
	Value float64
}

// String is a string literal or the name of a field.
type String struct {
	expr
	Value string
}

// Vararg is "...".
type Vararg struct{ expr }

// A Local is a variable of the running function. Its declaration and all its
// uses are the same node.
type Local struct {
	expr
	Name     string
	Register int  // its place among the variables in scope
	Captured bool // whether an inner function uses it
	used     bool
}

// An Upvalue is a variable of an enclosing function.
type Upvalue struct {
	expr
	Name  string
	Index int // in Function.Captures
}

// A Global is any other name.
type Global struct {
	expr
	Name string
	Line int
}

// Index is Object[Key].
type Index struct {
	expr
	Object, Key Expr
	Line        int
}

// Call is Callee(Args), or Callee:Method(Args).
type Call struct {
	expr
	Callee Expr
	Method *String
	Args   []Expr
	Line   int
}

// Paren is an expression in parentheses, which has one value.
type Paren struct {
	expr
	Inner Expr
}

// Unary is an operator with one operand.
type Unary struct {
	expr
	Op      Op
	Operand Expr
	Line    int
}

// Binary is an operator with two operands.
type Binary struct {
	expr
	Op          Op
	Left, Right Expr
	Line        int
}

// Table is a table constructor.
type Table struct {
	expr
	Fields []Field
}

// A Field is one item of a constructor. A positional one has no Key.
type Field struct {
	Key, Value Expr
	Line       int
}

// Function is a function's body, or a whole chunk.
type Function struct {
	expr
	Params   []*Local
	Variadic bool
	Arg      *Local // Lua 5.0's "arg", which every variadic function declares
	FillArg  bool   // whether Arg is a table of the extra arguments, and not nil
	Captures []Expr // for each upvalue, a Local or Upvalue of the enclosing function
	Body     []Stmt
	Line     int
}

// Declare is "local Names = Values".
type Declare struct {
	stmt
	Names  []*Local
	Values []Expr
}

// DeclareFunction is "local function Name".
type DeclareFunction struct {
	stmt
	Name     *Local
	Function *Function
}

// Assign is "Targets = Values".
type Assign struct {
	stmt
	Targets, Values []Expr
	Line            int
}

// Invoke is a call whose results are dropped.
type Invoke struct {
	stmt
	Call *Call
}

// Do is a block.
type Do struct {
	stmt
	Body []Stmt
}

// If runs the first of its Clauses that holds, or Else.
type If struct {
	stmt
	Clauses []Clause
	Else    []Stmt
}

// A Clause is a condition and the block that it governs.
type Clause struct {
	Cond Expr
	Body []Stmt
}

// While is a loop that tests first.
type While struct {
	stmt
	Clause
}

// Repeat is a loop that tests last, within the scope of its body.
type Repeat struct {
	stmt
	Clause
}

// NumericFor counts. Three hidden variables precede Name.
type NumericFor struct {
	stmt
	Name               *Local
	Start, Limit, Step Expr
	Body               []Stmt
	Line               int
}

// GenericFor calls an iterator. Three hidden variables precede Names.
type GenericFor struct {
	stmt
	Names  []*Local
	Values []Expr
	Body   []Stmt
	Line   int
}

// Return leaves a function.
type Return struct {
	stmt
	Values []Expr
}

// Break leaves a loop.
type Break struct{ stmt }
