"""Lays the operator's changes over a venue folder."""

from msgspec.structs import replace

from exchange.reference.records import Reference, Revisions


def revised(reference: Reference, revisions: Revisions) -> Reference:
    """Revisions only ever grow, so they can be laid over a reference that already has some."""
    securities = {security.symbol: security for security in reference.securities}
    accounts = {account.account: account for account in reference.accounts}
    for security in revisions.securities:
        securities.setdefault(security.symbol, security)
    for account in revisions.accounts:
        accounts.setdefault(account.account, account)
    for symbol, (_, status) in revisions.statuses.items():
        securities[symbol] = replace(securities[symbol], status=status)
    added = {session.comp_id: session.broker for session in revisions.sessions}
    return replace(
        reference,
        securities=tuple(securities.values()),
        accounts=tuple(accounts.values()),
        session_brokers=reference.session_brokers | added,
        revisions=revisions,
    )


def carried_over(revisions: Revisions, folder: Reference) -> Reference:
    """At a restart. Where the folder has since spoken of the same thing, the folder wins."""
    statuses: dict[str, str] = {one.symbol: one.status for one in folder.securities}
    accounts = {account.account for account in folder.accounts}
    securities = tuple(one for one in revisions.securities if one.symbol not in statuses)
    for one in revisions.securities:
        statuses[one.symbol] = one.status if one in securities else "taken over"
    standing = replace(
        revisions,
        securities=securities,
        accounts=tuple(one for one in revisions.accounts if one.account not in accounts),
        sessions=tuple(s for s in revisions.sessions if s.comp_id not in folder.session_brokers),
        statuses={s: pair for s, pair in revisions.statuses.items() if statuses.get(s) == pair[0]},
    )
    return revised(folder, standing)
