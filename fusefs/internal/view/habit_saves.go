package view

import (
	"maps"
	"path"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Habit: a file is saved by replacing it with another.
//
// sed and rsync write a temporary file and rename it over the old one. vim renames the old one
// to a backup, and writes a new one. install, unzip and git delete the old one, and write a new one.
//
// Rule: a file that was made in this mount, and has not been given addresses, takes those of
// its predecessor: the file that it replaces, or that was renamed from its name to a backup's,
// or that was last deleted from its name. It is a guess, and keeping addresses is the safer one.

// departed is what a directory remembers of a file that has been deleted.
type departed struct {
	meta catalogue.Meta
	// What a sidecar had just said of it, and who wrote that: see habit_sidecars.go.
	paired *metadata.Details
	pairer mark
}

// inherit gives a file that is arriving at a place its predecessor's addresses or type,
// and the attributes that a mode cannot carry. self is its node, if it has one yet.
func (v *View) inherit(p place, meta catalogue.Meta, self *node) (_ catalogue.Meta, inherited bool) {
	const unspoken = catalogue.ExecuteOnly | catalogue.PublicExecute | catalogue.Private
	old, found := v.predecessor(p, self)
	if !found {
		return meta, false
	}
	date, dated := p.traits().Modified(meta)
	if !dated {
		date = p.dir.source.disc.Now()
	}
	meta.Load, meta.Exec = old.Load, old.Exec
	meta.Attr |= old.Attr & unspoken
	return p.traits().Touch(meta, date), true
}

func (v *View) predecessor(p place, self *node) (_ catalogue.Meta, found bool) {
	if p.unfit != nil {
		return catalogue.Meta{}, false
	}
	if self != nil && p.known(roleObject) != self {
		if old, err := p.dir.home.volume.Stat(p.path()); err == nil {
			return old.Meta, true
		}
	}
	if backup := p.backup(); backup != nil && backup != self {
		if old, err := v.entry(backup); err == nil {
			return old.Meta, true
		}
	}
	d, found := p.deleted()
	return d.meta, found
}

// isBackup reports whether a file has the kind of name that an editor keeps the old version under.
func (n *node) isBackup() bool {
	if n.dir || n.gone() {
		return false
	}
	inTemporaryFolder := isTemporary(n.parent.host)
	return inTemporaryFolder || isBackupName(n.host)
}

func isBackupName(host string) bool {
	ending := strings.ToLower(path.Ext(host))
	return isTemporary(host) || isUnaskedBackup(host) || ending == ".bak" || ending == ".old"
}

// setBackup notes that a directory's file has been renamed out of the way.
func (n *node) setBackup(name catalogue.Name, backup *node) {
	past := n.history()
	maps.DeleteFunc(past.backups, func(_ catalogue.Name, other *node) bool { return !other.isBackup() })
	set(&past.backups, n.fold(name), backup)
	backup.made() // so that it is not forgotten
}

// backup returns the file that was renamed out of this place, while it is still a backup.
func (p place) backup() *node {
	if p.dir.past == nil || len(p.dir.past.backups) == 0 {
		return nil
	}
	if backup := p.dir.past.backups[p.dir.fold(p.name)]; backup != nil && backup.isBackup() {
		return backup
	}
	return nil
}

// rememberDeleted comes after a node's entry has left the disc. A temporary name is used for one file after another.
func (n *node) rememberDeleted(e catalogue.Entry) {
	if e.Dir || n.hasDefaultAddresses() && n.making.paired == nil || isBackupName(n.host) {
		return
	}
	d := departed{meta: e.Meta}
	if n.making != nil {
		d.paired, d.pairer = n.making.paired, n.making.returning
	}
	set(&n.parent.history().deleted, n.fold(n.name), d)
}

func (p place) deleted() (d departed, found bool) {
	if p.dir.past != nil && len(p.dir.past.deleted) > 0 {
		d, found = p.dir.past.deleted[p.dir.fold(p.name)]
	}
	return d, found
}

func (p place) forgetDeleted() {
	if _, found := p.deleted(); found {
		delete(p.dir.past.deleted, p.dir.fold(p.name))
	}
}
