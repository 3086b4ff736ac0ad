package main

import (
	"fmt"
	"strconv"
)

func printHeading(title string) { fmt.Printf("\n### %s\n", title) }

// printTableHead gives Rubric one column, and each rival one more for the ratio.
func (b *bench) printTableHead(subject string) {
	names, rules := "", ""
	for _, rival := range b.rivals {
		names += " " + rival.name + " | Ratio |"
		rules += "--:|--:|"
	}
	fmt.Printf("\n| %s | Rubric |%s\n|---|--:|%s\n", subject, names, rules)
}

// printRow prints the medians of one figure.
func (r result) printRow(label, figure string) {
	rubric := median(r.rubric, figure)
	fmt.Printf("| %s | %s |", label, number(rubric))
	for _, rounds := range r.rivals {
		if _, measured := rounds[0][figure]; !measured {
			fmt.Print(" - | - |")
			continue
		}
		rival, ratio := median(rounds, figure), "-"
		if rival > 0 {
			ratio = fmt.Sprintf("%.2f×", rubric/rival)
		}
		fmt.Printf(" %s | %s |", number(rival), ratio)
	}
	fmt.Println()
}

// printTable prints a row for each figure, labelled with its name.
func (b *bench) printTable(r result, names ...string) {
	b.printTableHead("Figure")
	for _, name := range names {
		r.printRow(name, name)
	}
}

func number(x float64) string {
	switch {
	case x >= 100:
		return grouped(int(x + 0.5))
	case x >= 10:
		return fmt.Sprintf("%.1f", x)
	default:
		return fmt.Sprintf("%.2f", x)
	}
}

// grouped puts commas between thousands.
func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}
