package main

import (
	"fmt"
	"strconv"
)

func printHeading(title string) { fmt.Printf("\n### %s\n", title) }

func printTableHead(subject string) {
	fmt.Printf("\n| %s | Rubric | Redis | Ratio |\n|---|--:|--:|--:|\n", subject)
}

// printRow prints the medians of one figure.
func (r result) printRow(label, figure string) {
	rubric, redis := median(r.rubric, figure), median(r.redis, figure)
	ratio := "-"
	if redis > 0 {
		ratio = fmt.Sprintf("%.2f×", rubric/redis)
	}
	fmt.Printf("| %s | %s | %s | %s |\n", label, number(rubric), number(redis), ratio)
}

// printTable prints a row for each figure, labelled with its name.
func (r result) printTable(names ...string) {
	printTableHead("Figure")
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
