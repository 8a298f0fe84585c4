package configs

import (
	"regexp"
	"strings"
)

var (
	groupedNumber = regexp.MustCompile(`^[1-9]\d{0,2}(?:,\d{3})*,\d{3}$`)
	spacedComma   = regexp.MustCompile(`\d, +\d`)
)

// joinThousands puts together the items of a list that are one number with commas in it, as in
// [1,024, 512], so that it is refused by name. In [64,128] every comma is alike, and only a leading zero would tell.
func joinThousands(items []string, written string) []string {
	written, _, _ = strings.Cut(written, " #")
	spaced := spacedComma.MatchString(written)
	var joined []string
	for _, item := range items {
		if n := len(joined); n > 0 {
			number := joined[n-1] + "," + item
			if groupedNumber.MatchString(number) && strings.Contains(written, number) && (spaced || item[0] == '0') {
				joined[n-1] = number
				continue
			}
		}
		joined = append(joined, item)
	}
	return joined
}
