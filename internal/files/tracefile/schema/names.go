package schema

import (
	"slices"
	"strings"

	"github.com/cachegym/cachegym/internal/files/textfile"
)

// names keeps the tables below short.
var names = textfile.NewNameSet

// numbered is what may follow the name of a thing in that of its column.
const numbered = "(id|no|nr|num|number|name|index|idx|uuid)?"

// The names of the key's own column, in tiers. The first tier that a header meets decides.
var (
	keyTiers = []textfile.NameSet{
		ExplicitKeyNames,
		names(
			"id url uri path request(uri|url) csuristem file(name|path|id)? lfn lbn lba block(id|number|sector)?",
			"sector item(id)? page(id)? contentid videoid keyid keys",
		),
		names("(cs|clientrequest|req|http|full|original)(uri|url) url(original|full)"),
		names(
			"(csuri|uri|url|clientrequest|request|req|http|object)path pathname (object|key)name",
			"(hash|block|item)?ids",
			"inode"+numbered, "ino filehash (block|blk|page)(no|nr|num) sector(no|num|number)",
		),
		weakKeyNames,
		names("request(line)? (file|byte|io|disk|start)offset offsetbytes"),
	}
	ExplicitKeyNames = names("key cachekey objid objectid objectkey object obj hashed(host)?pathquery")
	// Columns with these names often hold something else, such as the client.
	weakKeyNames = names("offset address addr hash name resource")
	// vagueNames say nothing as the last part of a nested name, as in user.id.
	vagueNames = names("id name address addr hash type time date t length len")
)

// The names of what belongs with a key.
var (
	WebNames = names(
		"(cs|clientrequest|request|req|http|full|original)?(uri|url) csuristem resource request",
		"(csuri|uri|url|clientrequest|request|req|http)?path pathname url(original|full)",
	)
	fileNames = names("file(name|path|id|hash)? lfn inode"+numbered, "ino objectpath (object|key)name")
	// SiteNames always mean the site that was asked for. A host may be the client or the server too.
	SiteNames = names(
		"(cs|http|request|req|clientrequest|uri|url|v|virtual)host(name)? x?hostheader (req|request)headershost",
		"authority site urldomain serveraddress originalhost",
	)
	hostNames  = names("host(name)? domain(name)? servername s?sitename")
	QueryNames = names(
		"(cs)?(uri|url|request|req|clientrequest|raw|http)?query(string|str|params|parameters|args)?",
		"(uri|url|request|req)?args (uri|url)(params|search) qs",
	)
	// A column with one of these names is the site or the query if its values look so.
	likelySiteNames  = names(".*(domain|host|site|authority|sni).*")
	likelyQueryNames = names(".*(query|args|params|search).*")
	// otherHeaderNames are those of values that look like a query.
	otherHeaderNames = names(".*(cookie|cache|control|auth|trace|forward|body).*")
	// otherHostNames are those of a host that is not the site.
	otherHostNames = names(
		".*(client|remote|peer|source|src|user|mail|upstream|backend|origin|proxy|edge|node|machine|pod|logger).*",
	)
	bucketNames = names("(bucket|container)" + numbered)
	deviceNames = names(
		"(dev|device|disk|vdisk|vd|drive|vol|volume|lun|asu|namespace|ns|partition|tablespace|filesystem|fs)"+numbered,
		"(dev)?(major|minor) relfilenode (relation|table)"+numbered,
	)
	machineNames = names("(host|server|machine|node|vm|instance)" + numbered)
	// A place within a file or a device is counted in blocks, in sectors or in bytes.
	BlockNames  = names("(block|blk|page|chunk|segment)"+numbered, "pgoff")
	SectorNames = names("lba lbn (block|start)?sector" + numbered)
	OffsetNames = names("(file|byte|io|disk|start|read|block|chunk)?offset(bytes)? off pos")
	memoryNames = names("address addr")

	// sectorCountNames are those of a size that counts sectors.
	sectorCountNames = names("(n|nr|num)?sectors nrsector sectorcount")

	// valueSizeNames and hitNames show a log of keys and values.
	valueSizeNames = names("val(ue)?(size|len|length|bytes)")
	hitNames       = names("(is|cache)?(hit|miss|found)")

	// KeySizeNames are those of a key's length on its server, and ConnectionNames those of who asked.
	KeySizeNames    = names("key(size|len|length|bytes)")
	ConnectionNames = names("(conn|connection|client)"+numbered, "cfd")

	RangeNames = names(
		"(cs|sc|http|byte|request|content|senthttpcontent|clientrequest)?range(start|begin|from|offset|header)?",
		"startbyte",
	)
	RangeEndNames = names("(sc|byte)?range(end|to) endbyte")

	clientNames = names("(c|client|remote|src|source)?ip(address|addr)? (client|remote)(addr|address|host)? address")
	// processNames come with a host that is the machine which wrote the log.
	processNames = names("pid processid")
	inodeNames   = names("ino(de)?" + numbered)
	// commonLogNames come with a host that is the client, as in the Common Log Format.
	commonLogNames = names("(remote)?logname ident(d|ity)? rfc931 authuser")
	referrerNames  = names(".*refer+er.* .*redirect.* .*location.* .*upstream.* .*agent.*")
	// idNames end like the name of a key, as user_id does.
	idNames = names(".+(id|key)")
)

// roleTiers holds the names of the other roles. Two matches in one of the first strictTiers are
// ambiguous. The later tiers have names that are less sure, and their first match whose values fit is taken.
var roleTiers = [RoleCount][]textfile.NameSet{
	Size: {
		names("size objsize objectsize sizebytes sizeinbytes filesize itemsize"),
		names("bytes length len contentlength responsesize valuesize bodybytessent bytessent scbytes nbytes",
			"iosize"),
		names("(request)?iosize(in)?bytes (edge)?response(body)?(bytes|size) sentbytes downstreamcontentsize",
			"sccontentlen"),
		// On a disk this is the size that was asked for, but in a web log it is that of the question.
		names("requestsize"),
		names("(obj|object|file|item|value|response|body|content|io)?(size|length|len)(in)?("+unitWords+")",
			"(sent|response)?("+unitWords+")(sent)?"),
		sectorCountNames,
	},
	Time: {
		names("time timestamp ts clocktime datetime optime relativeunix reqday unixtime epoch timelocal eventtime"),
		names("date t"),
		names("(edge)?start(time|timestamp|utc) timeiso8601 msec when createdat timegenerated",
			"(time|timestamp|ts)(s|sec|seconds|ms|millis|us|micros|ns|nanos|utc)"),
	},
	Type: {names("datatype")},
	Operation: {
		names("op(type|code|name)? operation(type)? (cs|http|request|req|clientrequest)?method verb rw rwbs",
			"readwrite iotype is(read|write)"),
		names("(operation|event|action|api|method|command)(name|type)? cmd"),
	},
	TTL: {names("ttl(s|sec|secs|seconds|ms)? timetolive maxage expiresin exptime expiry expires?(at)?")},
}

const strictTiers = 2

// IsUsual reports whether a name is one of a role's.
func IsUsual(r Role, name string) bool {
	tiers := roleTiers[r]
	if r == ID {
		tiers = keyTiers
	}
	// A key such as /file or <id> folds to a usual name too.
	if r != Operation && strings.ContainsAny(name, "/<") {
		return false
	}
	return slices.ContainsFunc(tiers, func(tier textfile.NameSet) bool { return tier.Has(name) })
}

// IsUsualName reports whether a name is one of any role's.
func IsUsualName(name string) bool {
	for r := range RoleCount {
		if IsUsual(r, name) {
			return true
		}
	}
	return false
}

func IsPlaceName(name string) bool {
	return BlockNames.HasLeaf(name) || SectorNames.HasLeaf(name) || OffsetNames.HasLeaf(name)
}

// PrefixListNames are those under which the servers of language models log the blocks of a prompt.
var PrefixListNames = names("hashids (block|prefix|kv|chunk)hash(es|ids)? prefix(blocks|ids|blockids)")
