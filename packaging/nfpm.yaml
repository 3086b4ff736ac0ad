# The Debian package. dist.sh runs nfpm in the tree of an archive.
name: rubric
version: ${VERSION}
arch: ${ARCH}
section: database
priority: optional
maintainer: Rubric maintainers <maintainers@example.com>
license: MIT
description: |-
  in-memory data store compatible with Redis 7.0
  Rubric is the server of the book Redis Design and Implementation, in Go.
  It works with the clients, the files and the replication of Redis 7.0.
deb:
  predepends: [passwd]

scripts:
  preinstall: packaging/preinst
  postinstall: packaging/reload-units
  preremove: packaging/prerm
  postremove: packaging/reload-units

contents:
  - {src: bin/*, dst: /usr/bin/}
  - {src: packaging/*.service, dst: /lib/systemd/system/, file_info: {mode: 0644}}

  # The settings may hold passwords, and the server replaces them by a rename.
  - dst: /etc/rubric
    type: dir
    file_info: &private-directory {owner: rubric, group: rubric, mode: 0750}
  - src: packaging/redis.conf
    dst: /etc/rubric/redis.conf
    type: config|noreplace
    file_info: &private-file {owner: rubric, group: rubric, mode: 0640}
  - src: packaging/production.conf
    dst: /etc/rubric/production.conf
    type: config|noreplace
    file_info: *private-file
  - src: sentinel.conf
    dst: /etc/rubric/sentinel.conf
    type: config|noreplace
    file_info: *private-file
  - dst: /var/lib/rubric
    type: dir
    file_info: *private-directory

  - {src: LICENSE, dst: /usr/share/doc/rubric/copyright}
  - {src: README*.md, dst: /usr/share/doc/rubric/}
  - {src: docs, dst: /usr/share/doc/rubric/docs, type: tree}
