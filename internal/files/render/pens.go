package render

import "fmt"

// page/page.css has so many colours, and so many kinds of dash.
const penColours, penDashes = 9, 3

// penCase remembers the pen of each name, so that a policy keeps its look from plot to plot where it can.
type penCase map[string]int

// assign returns the CSS classes of each series. Those that start switched on choose first.
func (c penCase) assign(series []Series) []string {
	classes := make([]string, len(series))
	taken := map[int]bool{}
	give := func(i, pen int) {
		taken[pen] = true
		classes[i] = fmt.Sprintf("colour%d dash%d", pen%penColours, pen/penColours%penDashes)
	}
	for i, s := range series {
		pen, known := c[s.Name]
		switch {
		case s.Role == Reference:
			classes[i] = "reference"
		case s.Role == Bound:
			classes[i] = "bound"
		case known && !s.Hidden && !taken[pen]:
			give(i, pen)
		}
	}
	free := 0
	for _, hidden := range []bool{false, true} {
		for i, s := range series {
			if classes[i] != "" || s.Hidden != hidden {
				continue
			}
			for taken[free] {
				free++
			}
			give(i, free)
			if _, known := c[s.Name]; !known && !hidden && free < penColours {
				c[s.Name] = free
			}
		}
	}
	return classes
}
