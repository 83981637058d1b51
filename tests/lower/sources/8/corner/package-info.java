@Deprecated
package corner;
