package trace

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// keyColumns are those that make a key.
type keyColumns struct {
	// prefix holds the columns before main, such as a host or a device.
	prefix []int
	main   int
	// query is absent, or holds the query string of a path in main.
	query int
	// queryInURL reports that the query's column has a path before it.
	queryInURL bool
	// guessed reports that neither the user nor the format named them.
	guessed bool
	// mayBeEmpty reports that main may be, if the prefix is not: a home page's path, or a query that a user joins.
	mayBeEmpty bool
}

func (k keyColumns) all() []int {
	columns := append(slices.Clone(k.prefix), k.main)
	if k.query != absent {
		columns = append(columns, k.query)
	}
	return columns
}

// findKey is the one way to a key, in every format. A choice is taken as it stands. Otherwise the
// column with the surest name is joined with what belongs to it: a path with its host and its
// query, and an offset with its file and its device.
func (s *schema) findKey(chosen columnChoice) (keyColumns, error) {
	choice := columnChoice{roleID: cmp.Or(chosen[roleID], s.usual[roleID])}
	if choice[roleID] != "" {
		key, err := s.chosenKey(choice)
		key.mayBeEmpty = chosen[roleID] != ""
		return key, err
	}
	main, err := s.mainColumn(chosen)
	if err != nil {
		return keyColumns{}, err
	}
	if s.prefersRequestLine(main) {
		main = s.requestURL
	}
	return s.completeKey(main), nil
}

// completeKey joins a column with what belongs to it.
func (s *schema) completeKey(main int) keyColumns {
	key := keyColumns{main: main, query: absent, guessed: true}
	name := s.names[main]
	isPath := s.mostly(main, isWebPath)
	switch {
	case s.isPlace(main):
		key.prefix = slices.Concat(s.named(machineNames), s.named(deviceNames))
	case isContainerName(name) || isPath:
		s.completeContainer(&key, isPath || webNames.hasLeaf(name))
	case s.firstNamed(offsetNames) != absent:
		// Whatever the key names, it has parts.
		s.completeContainer(&key, false)
	}
	return key
}

func (s *schema) chosenKey(choice columnChoice) (keyColumns, error) {
	var columns []int
	for _, part := range choice.keyParts(s.names) {
		column, err := s.find(part)
		if err != nil {
			return keyColumns{}, fmt.Errorf("--columns id=%s: %w", part, err)
		}
		columns = append(columns, column)
	}
	last := len(columns) - 1
	return keyColumns{prefix: columns[:last], main: columns[last], query: absent}, nil
}

// isContainerName reports the name of something that can have parts: a file, a URL or an object.
func isContainerName(name string) bool {
	return fileNames.hasLeaf(name) || webNames.hasLeaf(name) || explicitKeyNames.hasLeaf(name)
}

// mainColumn returns the column with the surest name for a key. It asks when two are as sure.
func (s *schema) mainColumn(chosen columnChoice) (int, error) {
	var taken []int
	for _, choice := range chosen[roleSize:] {
		column, _ := s.find(choice) // A wrong choice is reported when its role is located.
		taken = append(taken, column)
	}
	// The URL of a request line comes after one that has a column of its own.
	hasOwnColumn := func(i int) bool { return i != s.requestURL && i < len(s.names) && s.canHoldPlaces(i) }
	if s.first(hasOwnColumn) != absent {
		taken = append(taken, s.requestURL)
	}
	tiers := s.byTier(keyTiers, taken)
	all := slices.Concat(tiers...)
	if len(all) == 0 {
		return absent, fmt.Errorf("no column has a usual name for the key; the columns are %s; "+
			"pass --columns id=NAME", listNames(s.names))
	}
	// Each of these rules out some columns, unless that would leave none.
	for _, unlikely := range []func(int) bool{s.isSparse, s.isClientAddress, s.isSerial} {
		likely := slices.DeleteFunc(slices.Clone(all), unlikely)
		if len(likely) > 0 {
			all = likely
		}
	}
	if slices.ContainsFunc(all, s.canHoldPlaces) {
		all = slices.DeleteFunc(all, s.isPlace)
	}
	for _, tier := range tiers {
		tier = slices.DeleteFunc(tier, func(i int) bool { return !slices.Contains(all, i) })
		tier = s.withoutRepeats(tier)
		if len(tier) > 1 {
			return absent, s.ambiguity(roleID, tier)
		}
		if len(tier) == 1 {
			return tier[0], nil
		}
	}
	return all[0], nil
}

// withoutRepeats leaves out a column that is part of another in every row, as a path is of its URL.
func (s *schema) withoutRepeats(columns []int) []int {
	for _, whole := range columns {
		name := textfile.Fold(s.names[whole])
		isPart := func(part int) bool {
			// Until the first query comes, the two are equal.
			mayBeLonger := name == "requesturi" || !s.contains(part, whole)
			return part != whole && webNames.hasLeaf(s.names[part]) && s.contains(whole, part) && mayBeLonger
		}
		if webNames.hasLeaf(s.names[whole]) && slices.ContainsFunc(columns, isPart) {
			return slices.DeleteFunc(columns, isPart)
		}
	}
	return columns
}

// isSparse reports a column that most rows lack.
func (s *schema) isSparse(column int) bool {
	return share(s.sample(column), func(v string) bool { return v == "" }) > 0.5
}

func (s *schema) canHoldPlaces(column int) bool {
	name := s.names[column]
	return isContainerName(name) && !weakKeyNames.has(name) && textfile.Fold(name) != "request"
}

func (s *schema) isClientAddress(column int) bool {
	return memoryNames.has(s.names[column]) && s.mostly(column, isIPAddress)
}

// isSerial reports a column named id that numbers the rows.
func (s *schema) isSerial(column int) bool {
	return textfile.Fold(s.names[column]) == "id" && s.neverRepeats(column)
}

var addressPattern = regexp.MustCompile(`^(0[xX])?[0-9a-fA-F]+$`)

// isPlace reports a column that says where in a file or on a device a request falls.
func (s *schema) isPlace(column int) bool {
	name := s.names[column]
	if !isPlaceName(name) && !memoryNames.has(name) {
		return false
	}
	return len(s.values(column)) == 0 ||
		s.mostly(column, func(v string) bool { return isNumber(v) || addressPattern.MatchString(v) })
}

// completeContainer joins a path, a file or an object with what says whose it is, and which part.
func (s *schema) completeContainer(key *keyColumns, isWeb bool) {
	name := s.names[key.main]
	if isWeb || fileNames.hasLeaf(name) {
		key.prefix = s.siteColumns(key.main)
		key.mayBeEmpty = isWeb
	}
	key.prefix = append(key.prefix, s.named(bucketNames)...)
	if isWeb {
		s.findQuery(key)
	}
	place := s.placeWithin(key.main)
	// Beside a path, a device may be the client's.
	if place != absent || fileNames.hasLeaf(name) && !isWeb {
		key.prefix = append(key.prefix, s.named(deviceNames)...)
	}
	if place != absent {
		key.prefix = append(key.prefix, key.main)
		if key.query != absent {
			key.prefix = append(key.prefix, key.query)
		}
		key.main = place
		key.query = absent
		key.queryInURL = false
		key.mayBeEmpty = false
	}
}

// placeWithin returns the column of the place within a file, or absent. A block comes before
// an offset, which may then be that within the block.
func (s *schema) placeWithin(file int) int {
	for _, set := range []nameSet{blockNames, sectorNames, offsetNames} {
		for _, column := range s.named(set) {
			// The offset of a message in a queue rises while its keys come and go.
			isSerial := s.countsRows(column) && s.varies(file)
			if column != file && s.isPlace(column) && !isSerial && !isInQuery(s.names[column]) {
				return column
			}
		}
	}
	if inodeNames.has(s.names[file]) {
		// This is Linux's name for a page of a file.
		return findName(s.names, "index")
	}
	return absent
}

func (s *schema) countsRows(column int) bool {
	return s.neverRepeats(column) && !falls(s.sample(column), s.delimiter)
}

func isIPAddress(text string) bool {
	_, addressErr := netip.ParseAddr(text)
	_, portErr := netip.ParseAddrPort(text)
	return addressErr == nil || portErr == nil
}

func isAbsoluteURL(text string) bool {
	return strings.HasPrefix(text, "http://") || strings.HasPrefix(text, "https://")
}

func isWebPath(text string) bool { return strings.HasPrefix(text, "/") || isAbsoluteURL(text) }
