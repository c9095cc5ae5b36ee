package schema

import (
	"slices"

	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/files/tracefile/ops"
)

var (
	// cacheStatusNames are those of a column that may say what the log's own cache did, if its values agree.
	cacheStatusNames = names(
		".*cache(status|result|state|outcome|handling|action|code|lookup|hit|miss)? xedge(response)?resulttype",
		"(is|was)?(hit|miss|found) hit(or)?miss hitstatus (varnish)?handling fastly(info)?state",
		"(squid)?(result|status|outcome)(code|type)?",
	)
	// Under trueIsHitNames and trueIsMissNames a column may hold true and false, or 1 and 0.
	trueIsHitNames  = names("(is|was)?(cache)?(hit|found) cachestatus")
	trueIsMissNames = names("(is|was)?(cache)?miss(ed)?")
)

// HitColumn returns the column whose name and values show that it tells hits from misses, or absent.
func (s *Schema) HitColumn(taken []int) int {
	for _, column := range s.named(cacheStatusNames) {
		name := s.Names[column]
		takesFlags := trueIsHitNames.HasLeaf(name) || trueIsMissNames.HasLeaf(name)
		values := s.Values(column)
		if !slices.Contains(taken, column) && (AreCacheStatuses(values) || takesFlags && s.Mostly(column, ops.IsFlag)) {
			return column
		}
	}
	return Absent
}

var sureStatus = textfile.LazyPattern(`(?i)hit|miss|found|fwd|bypass`)

// AreCacheStatuses takes values that are not blank.
func AreCacheStatuses(values []string) bool {
	// Words such as expired and error may be about anything.
	saysHitOrMiss := func(v string) bool { return ops.OutcomeOf(v) != ops.NoOutcome && sureStatus().MatchString(v) }
	return Share(values, ops.IsCacheStatus) > 0.5 && slices.ContainsFunc(values, saysHitOrMiss)
}

// TrueIsMiss reports a name such as is_miss.
func TrueIsMiss(name string) bool { return trueIsMissNames.HasLeaf(name) }
