/** What the human has approved, as plainly as it can be said. It knows nothing of how the broker keeps it. */

const LEVELS = ['use', 'run', 'read'];
const ONE_USE_SECONDS = 900;
const REMEMBERED_SECONDS = 30 * 24 * 3600;

export const covers = (held, wanted) => LEVELS.indexOf(held) >= LEVELS.indexOf(wanted);

/** An agent is `{ project }`. A secret is `{ values, eachUse }`, and a new object once it is deleted and added again. */
export class Model {
  secrets = new Map();
  /** Newest first. */
  requests = [];
  grants = [];
  denials = [];
  time = 0;

  end(matches) {
    this.grants = this.grants.filter((grant) => !matches(grant));
  }

  pass(seconds) {
    this.time += seconds;
    this.end(({ until }) => until <= this.time);
  }

  fieldsFor(agent, grant, withPaused = false) {
    const isHolder = (grant.agent ?? agent) === agent && (grant.project ?? agent.project) === agent.project;
    const isDenied = this.denials.some((each) => each.agent === agent && each.secret === grant.secret);
    const withheld = grant.withheld.get(agent) ?? [];
    return isHolder && !isDenied && (withPaused || !grant.paused)
      ? grant.fields.filter((name) => !withheld.includes(name))
      : [];
  }

  usable(agent, secret, field, level, withPaused) {
    return this.grants
      .filter((grant) => grant.secret === secret && covers(grant.level, level))
      .filter((grant) => this.fieldsFor(agent, grant, withPaused).includes(field))
      .sort((left, right) => left.once - right.once)[0];
  }

  /** A project's lasting grants answer a request with no prompt. */
  isCovered(agent, item, withPaused = false) {
    const servedBy = (grant) => this.fieldsFor(agent, grant, withPaused);
    const grants = this.grants
      .filter((grant) => grant.secret === item.secret && grant.project && !grant.once)
      .filter((grant) => covers(grant.level, item.level) && servedBy(grant).length > 0);
    const served = grants.flatMap(servedBy);
    const settled = [...served, ...grants.flatMap(({ declined }) => declined)];
    return (
      !item.secret.eachUse &&
      item.fields.some((name) => served.includes(name)) &&
      item.fields.every((name) => settled.includes(name))
    );
  }

  answerCovered() {
    for (const { agent, items } of this.requests) {
      for (const item of items.filter((each) => each.status === 'pending' && this.isCovered(agent, each))) {
        item.status = 'covered';
      }
    }
  }

  approve({ agent }, item, { fields, level, holder, term, inWindow }) {
    const { secret } = item;
    const seconds = { minute: 60, remembered: REMEMBERED_SECONDS }[term] ?? Infinity;
    const grant = {
      ...{ id: item.id, secret, fields, level, withheld: new Map(), paused: false },
      declined: item.fields.filter((name) => !fields.includes(name)),
      ...(secret.eachUse
        ? { agent, once: true, until: this.time + Math.min(seconds, ONE_USE_SECONDS) }
        : {
            agent: holder === 'agent' ? agent : undefined,
            project: holder === 'project' ? agent.project : undefined,
            once: term === 'once',
            remembered: term === 'remembered',
            until: this.time + seconds,
          }),
    };
    const isAsAsked = level === item.level && fields.length === item.fields.length && !grant.once;
    const replaces = inWindow && !secret.eachUse && !(isAsAsked && this.isCovered(agent, item, true));
    const isOwnDenial = (each) => each.agent === agent && each.secret === secret;
    for (const old of this.denials.some(isOwnDenial) ? this.grants : []) {
      if (old.secret === secret) {
        old.withheld.set(agent, old.fields);
      }
    }
    this.denials = this.denials.filter((each) => !isOwnDenial(each));
    this.end(
      (old) =>
        grant.remembered &&
        old.remembered &&
        old.secret === secret &&
        old.project === grant.project &&
        old.fields.every((name) => (replaces ? item.fields : fields).includes(name)) &&
        (replaces || covers(level, old.level)),
    );
    for (const old of replaces ? this.grants : []) {
      const isKept = !covers(old.level, level);
      if (old.secret === secret && !isKept && this.fieldsFor(agent, old, true).length > 0) {
        old.withheld.set(agent, [...(old.withheld.get(agent) ?? []), ...item.fields]);
      }
    }
    item.status = 'approved';
    this.grants.push(grant);
  }

  deny({ agent }, item) {
    item.status = 'denied';
    this.denials.push({ agent, secret: item.secret });
    this.end((grant) => grant.secret === item.secret && grant.agent === agent);
  }

  forget(secret) {
    this.end((grant) => grant.secret === secret);
    for (const request of this.requests.filter(({ items }) =>
      items.some(({ status }) => status === 'pending'),
    )) {
      request.items = request.items.filter((item) => item.secret !== secret);
    }
  }

  forgetField(secret, field) {
    this.end((grant) => grant.secret === secret && grant.remembered && grant.fields.includes(field));
    for (const grant of this.grants.filter((each) => each.secret === secret)) {
      grant.fields = grant.fields.filter((name) => name !== field);
    }
  }

  pause() {
    this.end(({ remembered }) => !remembered);
    for (const grant of this.grants) {
      grant.paused = true;
    }
  }

  resume() {
    const paused = this.grants.filter((grant) => grant.paused);
    for (const grant of paused) {
      grant.paused = false;
    }
    if (paused.length > 0) {
      this.answerCovered();
    }
  }
}
