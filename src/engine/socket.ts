import type { Message, Outlet, Outlets } from '../../machines/component.js';
import type { Actor } from './actor.js';
import type { Channel } from './link.js';

export type { Plug, Plugs } from '../../machines/component.js';

/** One end of a link: a plug to whoever wires it, an outlet to the machine behind it. */
export class Socket implements Outlet<Message> {
  channel: Channel | undefined;

  constructor(
    readonly actor: Actor,
    readonly port: string,
    readonly bank?: SocketBank,
    /** Its place in the bank. */
    readonly number = 0,
  ) {}

  get name(): string {
    return `${this.actor.name}.${this.port}`;
  }

  get connected(): boolean {
    return this.channel !== undefined;
  }

  send(message: Message, afterNs = 0): void {
    if (this.channel === undefined) throw new Error(`sent "${message.type}" to ${this.name}, which has no link`);
    this.actor.noteSent(message);
    this.channel.send(message, afterNs);
  }
}

export class SocketBank implements Outlets<Message> {
  readonly links: Socket[] = [];
  latestSender: Socket | undefined;
  /** The actor is reacting to this port's latest message. */
  isDelivering = false;
  /** `sender` was asked for at some other time, which makes it a part of the actor's state. */
  wasAskedLate = false;

  constructor(
    private readonly actor: Actor,
    private readonly port: string,
  ) {}

  get name(): string {
    return `${this.actor.name}.${this.port}`;
  }

  get sender(): Socket {
    this.wasAskedLate ||= !this.isDelivering;
    if (this.latestSender === undefined) throw new Error(`no message has come to the port "${this.port}"`);
    return this.latestSender;
  }

  socket(link = this.links.length): Socket {
    while (this.links.length <= link)
      this.links.push(new Socket(this.actor, `${this.port}(${this.links.length})`, this, this.links.length));
    return this.links[link];
  }
}
