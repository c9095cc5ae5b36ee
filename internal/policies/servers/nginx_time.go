package servers

import "strings"

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour

	longestTime = 1000 * 365 * day
)

// nginxTimeUnits are in seconds. Unlike those of sizes, their case matters.
var nginxTimeUnits = units{
	"": 1, "s": 1, "m": minute, "h": hour, "d": day, "w": 7 * day, "M": 30 * day, "y": 365 * day,
}

// parseNginxTime reads a time such as 600, 10m or 1h30m, whose units come from the largest down.
func parseNginxTime(text string) (seconds int64, ok bool) {
	previous := nginxTimeUnits["y"] + 1
	for rest := text; rest != ""; {
		var number, suffix string
		number, rest = cutNumber(rest)
		if rest != "" {
			suffix, rest = rest[:1], strings.TrimLeft(rest[1:], " ")
		}
		unit := nginxTimeUnits[suffix]
		part, ok := product(number, unit)
		if !ok || unit >= previous || part > longestTime {
			return 0, false
		}
		seconds += part
		previous = unit
	}
	return seconds, text != "" && seconds <= longestTime
}
